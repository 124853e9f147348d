"""The statistics of heuristics, each against a case worked by hand. All demand is 100, so a value is a percentage."""

import numpy as np
import pandas as pd
import pytest

from pipeline import summarize
from pipeline.report import write_report
from pipeline.report.analysis import Analysis
from pipeline.report.figures.methods import quality_figures
from pipeline.report.statistics.methods import holm
from tests.pipeline.report.sweeps import frame, reply, row, write_folder


def tried(capture, method="mine.a", **changes):
    """A run of a user's method, which proves nothing."""
    own = {"method": method, "method_params": "{}", "method_version": "1", "status": "feasible", "best_seconds": 1.0}
    return row(capture, bounds=(0, capture), **own | changes)


RUNS = [tried(value, run=run, best_seconds=run + 1.0) for run, value in enumerate((50, 50, 53, 59))]
RUNS += [tried(50, run=4, late=True, best_seconds=99.0)]


def test_an_instance_has_the_best_mean_and_spread_of_the_runs_in_time():
    (own,) = summarize(frame(*RUNS), table="instances").itertuples()
    assert (own.runs, own.late, own.hits, own.best, own.mean) == (5, 1, 2, 50, 53)
    assert own.sd == pytest.approx(((9 + 9 + 0 + 36) / 3) ** 0.5)
    assert (own.best_seconds_mean, own.excess_mean) == pytest.approx((2.5, 0.03))
    assert (own.reference, own.reference_value) == ("best known", 50)


@pytest.mark.parametrize(("others", "reference", "excess"), [([], "best known", 0.03), ([row(48)], "optimum", 0.05)])
def test_distances_are_from_the_optimum_or_else_the_best_known_value(others, reference, excess):
    own = summarize(frame(*RUNS, *others), table="quality").set_index("method").loc["mine.a"]
    assert (own.reference, own.late, own.best_found) == (reference, 1, 0 if others else 2)
    assert (own.excess_mean, own.excess_max) == pytest.approx((excess, excess + 0.06))


def test_a_follower_and_a_leader_who_wants_a_margin_are_best_at_their_highest_value():
    replies = [reply(value, bounds=(value, 70), status="feasible") for value in (40, 60)]
    margins = [
        tried(taken, objective="difference", value=100 - 2 * taken, lower_bound=100 - 2 * taken, upper_bound=100)
        for taken in (30, 40)
    ]
    table = summarize(frame(*replies, *margins), table="instances")
    assert table[["best", "mean", "reference_value", "hits"]].to_numpy().tolist() == [[60, 50, 60, 1], [40, 30, 40, 1]]
    assert table["excess_mean"].tolist() == pytest.approx([0.1, 0.1])


def test_wilcoxons_test_takes_one_difference_from_each_market():
    # b − a is 1, −2, 3, 4, 5, 6. Of the 64 ways to sign the ranks, 3 have a negative sum of at most 2: {}, {1}, {2}.
    # c is worse than both on every market, which 1 way of 64 is. Both tails count.
    rows = []
    for seed, more in enumerate((1, -2, 3, 4, 5, 6)):
        for p in (1, 2):
            rows += [tried(50, "a", seed=seed, p=p), tried(70 + 2 * seed, "c", seed=seed, p=p)]
            rows += [tried(50 + more + spread, "b", seed=seed, p=p) for spread in (-9, 9)]
    tests = summarize(frame(*rows), table="comparisons")
    counts = tests[["method", "other_method", "markets", "wins", "losses"]].to_numpy().tolist()
    assert counts == [["a", "b", 6, 5, 1], ["a", "c", 6, 6, 0], ["b", "c", 6, 6, 0]]
    assert tests["difference_mean"][0] == pytest.approx(-0.17 / 6)
    assert tests["p_value"].tolist() == pytest.approx([6 / 64, 2 / 64, 2 / 64])
    assert tests["p_holm"].tolist() == pytest.approx([6 / 64] * 3)


def test_holms_correction_steps_down_and_keeps_the_order():
    assert holm(np.array([0.04, 0.01, 0.03, 0.6])).tolist() == pytest.approx([0.09, 0.04, 0.09, 0.6])
    assert holm(np.array([0.6, 0.7])).tolist() == [1, 1]


@pytest.mark.parametrize(("other", "wins"), [(tried(50, "b"), 0), (tried(40, "b", late=True), 1)])
def test_equal_methods_do_not_differ_and_a_late_answer_wins_nothing(other, wins):
    (test,) = summarize(frame(tried(50, "a"), other), table="comparisons").itertuples()
    assert (test.wins, test.losses, test.p_holm) == (wins, 0, 1)


def test_the_profile_and_the_time_to_target_count_no_late_run(tmp_path):
    profile, target = (each.figure.axes[0].lines[0] for each in quality_figures(Analysis(write_folder(tmp_path, RUNS))))
    assert profile.get_xydata()[:-1] == pytest.approx(np.array([[0, 40], [3, 60], [9, 80]]))
    assert target.get_xydata()[1:-1].tolist() == [[1, 20], [2, 40]]
    assert (profile.get_ydata()[-1], target.get_ydata()[-1]) == (80, 40)


def test_the_report_sets_methods_side_by_side_and_speaks_of_quality(tmp_path, no_figures):
    assert write_report(write_folder(tmp_path, [*RUNS, row(50, best_seconds=7.0), row(30, 2, best_seconds=8.0)])) == 0
    latex = (tmp_path / "report/tables/instances.tex").read_text()
    assert r"\multicolumn{2}{c}{search} & \multicolumn{6}{c}{mine.a}" in latex
    assert r"1 & 1 & 50{*} & 50 & 7.00 & 50 & 53 & 4.243 & 2/5 & 1 & 2.50 \\" in latex
    assert r"2 & 1 & 30{*} & 30 & 8.00 & \textendash{}" in latex
    assert len(pd.read_csv(tmp_path / "report/tables/instances.csv")) == 3
    page = (tmp_path / "report/index.html").read_text(encoding="utf-8")
    assert "The optimum is reached by mine.a in 2 of 5 runs, and is at most 9 points" in page
    assert "1 answer came after the time limit" in page
    assert "mine.a proved" not in page


@pytest.mark.parametrize("table", ["quality", "instances", "comparisons"])
def test_rows_that_an_earlier_release_saved_and_no_rows_give_tables_too(table):
    older = frame(row(48), tried(50, wall_seconds=3.0, time_limit=1.0)).drop(columns=["run", "late", "best_seconds"])
    summary = summarize(older, table=table)
    assert summary["losses" if table == "comparisons" else "late"].sum() == 1
    assert summarize(frame(), table=table).empty
