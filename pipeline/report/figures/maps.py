"""The maps of the examples, with captions."""

from collections.abc import Iterator

from lfcore.model.wording import printable, shortened
from lfcore.views.tables import site_list
from pipeline.report import labels
from pipeline.report.examples import Example, describe_split
from pipeline.report.figures.canvas import Picture


def map_figures(examples: list[Example]) -> Iterator[Picture]:
    for example in examples:
        solution = example.solution
        caption = f"{example.setting}."
        for firm, sites in (("Leader", solution.leader_sites), ("Follower", solution.follower_sites)):
            names = printable(site_list(solution.market, sites))
            caption += f" {firm}: {shortened(names, 400)}."
        if example.split().any():
            caption += f" {describe_split(example)}."
        figure = solution.plot()
        title = figure.axes[0].get_title("left")
        figure.axes[0].set_title(f"{title}; {labels.budgets(example.row)}", loc="left", fontsize=10)
        yield Picture(example.name, f"{caption} Task {example.row.task_id}.", figure)
