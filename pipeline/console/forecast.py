"""What a dry run says: the tasks that are left, and the core-hours that they will take."""

import math
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from lfcore.model.wording import count
from pipeline.console.messages import say
from pipeline.plan.tasks import Task
from pipeline.store.folder import Folder, files_in, read_file
from pipeline.store.schema import RESULTS

_LISTED = 20  # A screenful of tasks is listed one by one, and more are counted by kind.
#: What makes a row like a task, the most telling first.
_ALIKE = ["problem", "method", "n_clients", "n_sites", "rule", "leader_budget", "follower_budget", "instance"]


def print_forecast(tasks: list[Task], folders: Sequence[Folder], damaged: list[Path]) -> None:
    for path in damaged:
        say(f"{path} is damaged. A run would set it aside, and redo what it held.")
    if len(tasks) <= _LISTED:
        for task in tasks:
            say(f"  {task}")
    else:
        kinds = Counter((task.point.source, task.point.setting.problem, task.point.setting.method) for task in tasks)
        for (source, problem, method), number in kinds.items():
            say(f"  {number:>7,}  {source.instance} {source.n_clients}×{source.n_sites}, {problem}, {method}")
    if tasks:
        _print_hours(tasks, [path for folder in folders for path in files_in(folder.results) if path not in damaged])
    say("Dry run: nothing was written.")


def _print_hours(tasks: list[Task], files: list[Path]) -> None:
    points = Counter(task.point for task in tasks)
    left = pd.DataFrame([point.columns() | {"tasks": n, "slots": point.setting.slots} for point, n in points.items()])
    left = left.astype({"leader_budget": float, "time_limit": float})
    most = (left["time_limit"] * left["slots"]).fillna(math.inf)
    if math.isfinite(total := most @ left["tasks"]):
        say(f"At most {total / 3600:,.4g} core-hours, if every solve takes its whole time limit.")
    else:
        say("The core-hours have no bound: set solver.time_limit, and solver.parallel to a number.")
    if not files:
        return
    rows = pd.concat(read_file(path, RESULTS, [*_ALIKE, "wall_seconds", "workers"]).to_pandas() for path in files)
    rows["seconds"], seconds = rows["wall_seconds"] * rows["workers"], pd.Series(math.nan, left.index)
    for keys in (_ALIKE[:length] for length in range(len(_ALIKE), 1, -1)):
        means = rows.groupby(keys, dropna=False, as_index=False)["seconds"].mean()
        seconds = seconds.fillna(left.merge(means, "left", keys)["seconds"])
    if known := left["tasks"][seconds.notna()].sum():
        hours = (seconds.clip(upper=most) * left["tasks"]).sum() / 3600
        say(f"About {hours:,.3g} core-hours for {known:,} of {count(len(tasks), 'task')}, by the rows most like them.")
