"""A sweep that needs nearly every dependency, and no package of `dev` but pytest. `make lowest` runs it."""

import numpy as np
import pyogrio.raw
import shapely

from pipeline import load_results


def test_a_gis_layer_goes_through_a_sweep_to_an_audited_report(sweep):
    districts = shapely.buffer(shapely.points([(440_000 + 3_000 * at, 4_470_000) for at in range(5)]), 500)
    figures = {"id": np.array(list("abcde"), object), "demand": np.array([10.0, 20, 30, 25, 5]), "cost": np.ones(5)}
    layer = {"geometry_type": "Polygon", "crs": "EPSG:25830"}
    pyogrio.raw.write("districts.gpkg", shapely.to_wkb(districts), list(figures.values()), list(figures), **layer)
    grid = "grid.problems=[leader]", "grid.leader_budgets=[1]", "solver.methods=[search,rowgen]", "report=true"
    instance = "instance=files", "instance.clients=districts.gpkg"
    status = sweep.run(*grid, "cluster.dashboard=127.0.0.1:0", cluster="local", tasks=1, instance=instance)
    assert status == 0, sweep.text
    rows = load_results(sweep.output)
    assert rows.status.tolist() == ["optimal"] * 2
    assert rows.leader_demand.tolist() == [60, 60]
    assert (sweep.output / "report" / "index.html").exists()
