"""Each check trips on a planted row, and none on rows that can all be true."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pipeline.report.audit import audit
from pipeline.report.cases import prepare
from tests.pipeline.report.sweeps import frame, reply, row

# The centroid's capture is 50 − 10 P + 10 R, and the naive leader loses 5 more.
SOUND = [row(50 - 10 * p + 10 * r, p, r) for p, r in itertools.product((1, 2), (1, 2))]
SOUND += [reply(55 - 10 * p + 10 * r, p, r) for p, r in itertools.product((1, 2), (1, 2))]


def violations(*rows):
    return audit(prepare(frame(*rows))).violations


@pytest.mark.parametrize(
    ("planted", "check"),
    [
        (row(49.9, 1, 1, method="rowgen"), "methods_agree"),
        (reply(56, 1, 1, method="milp"), "methods_agree"),
        (row(54, 1, 1, bounds=(51, 54), method="rowgen"), "bounds_enclose"),
        (row(49, 1, 1, bounds=(0, 49), method="heuristic", status="feasible"), "bounds_enclose"),
        (row(30, 3, 1, lower_bound=31, upper_bound=31), "bounds_enclose"),
        (row(41, 3, 1), "monotone_in_p"),
        (row(45, 3, 1, bounds=(41, 45)), "monotone_in_p"),
        (row(59, 1, 3), "monotone_in_r"),
        (reply(64, 1, 3), "monotone_in_r"),
        (reply(49, 1, 1, "p_median"), "centroid_is_best"),
        (reply(45, 1, 1, "p_median", bounds=(45, 49)), "centroid_is_best"),
        (reply(39, None, 1, '["a"]', leader_spent=1.5), "centroid_is_best"),
        (row(30, 3, 1, leader_share=0.9), "rows_add_up"),
        (row(30, 3, 1, bounds=(10, 30), status="optimal"), "rows_add_up"),
        (SOUND[0], "rows_add_up"),
    ],
    ids=lambda value: value if isinstance(value, str) else "planted",
)
def test_a_planted_row_trips_its_check_and_no_other(planted, check):
    found = violations(*SOUND, planted)
    assert list(found["check"]) == [check]
    assert planted["task_id"] in (found["task_id"][0], found["other_task_id"][0])


@pytest.mark.parametrize(
    "innocent",
    [
        row(50 + 1e-8, 1, 1, method="rowgen"),
        row(90, 2, 1, bounds=(0, 90), method="heuristic", status="feasible"),
        row(10, 1, 1, bounds=(20, 70), method="rowgen"),
        row(99, 2, 1, seed=1),
        row(99, 2, 1, rule="proportional"),
        row(99, 2, 1, rule_params='{"tie_share": 0.5}'),
        row(99, 2, 1, budget_unit="count"),
        reply(99, 3, 1),
        reply(20, 1, 1, "p_median", bounds=(20, 80)),
        reply(5, None, 1, '["a", "b", "c"]', leader_spent=3),
        reply(5, None, 1, '["barred"]', leader_spent=float("inf")),
        reply(52, 1, 2, leader_sites=["elsewhere"], seed=1),
        row(0, total=0.0, seed=2),
    ],
)
def test_a_row_that_can_be_true_raises_no_alarm(innocent):
    assert violations(*SOUND, innocent).empty


def test_a_loose_row_between_two_proven_ones_hides_nothing():
    first, last = row(40, 1), row(45, 3)
    found = violations(first, row(90, 2, bounds=(0, 90)), last)
    assert found[["task_id", "other_task_id"]].to_numpy().tolist() == [[last["task_id"], first["task_id"]]]


def test_a_check_with_nothing_to_compare_says_so():
    checks = audit(prepare(frame(*SOUND))).checks.set_index("check")["comparisons"]
    assert checks[["methods_agree", "monotone_in_p", "monotone_in_r", "centroid_is_best"]].tolist() == [0, 2, 4, 4]


SMALL = st.integers(0, 2)


@settings(max_examples=40)
@given(st.lists(st.tuples(SMALL, SMALL, SMALL, SMALL, st.integers(0, 1)), min_size=1, max_size=7))
def test_budget_checks_agree_with_comparing_every_pair(draws):
    rows = [
        row(low + width, p, r, seed=seed, bounds=(low, low + width) if width else None)
        for p, r, low, width, seed in draws
    ]
    expected = set()
    for one, other in itertools.permutations(rows, 2):
        if one["seed"] == other["seed"] and one["lower_bound"] > other["upper_bound"]:
            p, r = (one[budget] - other[budget] for budget in ("leader_budget", "follower_budget"))
            expected |= {("monotone_in_p", one["task_id"])} if p > 0 and r == 0 else set()
            expected |= {("monotone_in_r", one["task_id"])} if r < 0 and p == 0 else set()
    found = violations(*rows)
    assert {pair for pair in zip(found["check"], found["task_id"], strict=True) if "monotone" in pair[0]} == expected
