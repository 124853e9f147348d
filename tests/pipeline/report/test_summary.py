"""Aggregates, against values worked out by hand or with the standard library."""

import math
import random
import statistics
from collections import defaultdict

import numpy as np
import pandas as pd
import pytest

from lfcore import InputError
from pipeline.report import load_results, summarize
from pipeline.report.cases import prepare
from pipeline.report.statistics.methods import performance_ratios, proof_times
from tests.pipeline.report.sweeps import frame, reply, row, write_folder


def only(table):
    assert len(table) == 1
    return table.iloc[0]


def test_mean_spread_and_interval_are_those_of_a_printed_t_table():
    values = only(summarize(frame(row(30, seed=0), row(40, seed=1), row(50, seed=2))))
    assert (values.markets, values.proven) == (3, 3)
    assert values.leader_share_mean == pytest.approx(0.6)
    assert values.leader_share_sd == pytest.approx(0.1)
    assert (values.leader_share_min, values.leader_share_max) == pytest.approx((0.5, 0.7))
    assert values.leader_share_ci_low == pytest.approx(0.6 - 4.302653 * 0.1 / math.sqrt(3))
    assert values.leader_share_ci_high == pytest.approx(0.6 + 4.302653 * 0.1 / math.sqrt(3))
    assert values.capture_mean == 40


def test_shuffled_rows_give_the_means_of_a_plain_loop():
    generator = random.Random(1)
    rows, shares = [], defaultdict(list)
    for family in ("tree", "uniform"):
        for size, p, r, seed in np.ndindex(2, 3, 2, 4):
            total, capture = generator.uniform(100, 900), generator.uniform(0, 100)
            market = {"instance": family, "n_clients": size, "instance_id": f"{family}{size}{seed}", "total": total}
            rows += [row(capture, p, r, seed=seed, method=method, **market) for method in ("a", "b")[: 1 + seed % 2]]
            shares[family, size, p, r].append(1 - capture / total)
    generator.shuffle(rows)
    table = summarize(frame(*rows).sample(frac=1, random_state=0))
    assert len(table) == len(shares)
    for values in table.itertuples():
        expected = shares[values.instance, values.n_clients, values.leader_budget, values.follower_budget]
        assert values.markets == 4
        assert values.leader_share_mean == pytest.approx(statistics.mean(expected))
        assert values.leader_share_sd == pytest.approx(statistics.stdev(expected))


def test_one_market_has_no_spread():
    values = only(summarize(frame(row(30))))
    assert values.leader_share_mean == 0.7
    assert values[["leader_share_sd", "leader_share_ci_low", "leader_share_ci_high"]].isna().all()


def test_an_unproven_market_leaves_only_bounds_over_all_markets():
    values = only(summarize(frame(row(30, seed=0), row(50, seed=1, bounds=(20, 60)))))
    assert (values.markets, values.proven) == (2, 1)
    assert values.filter(regex="leader_share|capture_mean").isna().all()
    assert (values.follower_share_lower, values.follower_share_upper) == pytest.approx((0.25, 0.45))


def test_a_proof_by_one_method_settles_the_market():
    values = only(summarize(frame(row(45, bounds=(0, 45), method="heuristic", status="feasible"), row(30))))
    assert (values.markets, values.proven, values.leader_share_mean) == (1, 1, 0.7)


def test_unproven_methods_give_their_tightest_bounds():
    values = only(summarize(frame(row(40, bounds=(10, 40), method="a"), row(50, bounds=(20, 50), method="b"))))
    assert (values.follower_share_lower, values.follower_share_upper) == (0.2, 0.4)


@pytest.mark.parametrize(
    "difference",
    [
        {"instance": "tree"},
        {"instance_params": '{"cost": "equal"}'},
        {"n_clients": 20},
        {"n_sites": 20},
        {"rule": "proportional"},
        {"rule_params": '{"tie_share": 0.5}'},
        {"budget_unit": "count"},
        {"follower_budget": 2},
        {"problem": "follower", "placement": "random"},
    ],
    ids=lambda difference: next(iter(difference)),
)
def test_unlike_settings_stay_apart_whatever_is_asked(difference):
    table = summarize(frame(row(30, seed=0), row(50, seed=1, **difference)), by="leader_budget")
    assert sorted(table["leader_share_mean"]) == [0.5, 0.7]
    assert table.columns[0] == "leader_budget"
    assert next(iter(difference)) in table


def test_two_files_of_one_name_are_not_samples_of_one_family():
    results = frame(row(30, seed=None, instance_id="old"), row(50, seed=None, instance_id="new"))
    assert list(summarize(results)["markets"]) == [1, 1]


def test_grouping_by_method_gives_each_method_its_own_proofs():
    table = summarize(frame(row(30), row(45, bounds=(0, 45), method="heuristic")), by=["method"])
    assert table[["method", "proven"]].to_numpy().tolist() == [["heuristic", 0], ["search", 1]]


def test_rows_of_an_earlier_config_are_marked_and_not_averaged_in(tmp_path):
    results = load_results(write_folder(tmp_path, [row(30, seed=0)], earlier=[row(50, seed=1)]))
    assert list(results["current"]) == [True, False]
    table = summarize(results, by="leader_budget")
    assert dict(zip(table["current"], table["leader_share_mean"], strict=True)) == {True: 0.7, False: 0.5}


def test_a_failed_seed_counts_as_unproven_and_a_mended_one_does_not(tmp_path):
    mended, failed = row(30, seed=0), row(0, seed=1, cause="crash")
    write_folder(tmp_path, [mended], failures=[mended | {"cause": "error"}, failed, failed])
    assert len(load_results(tmp_path)) == 1
    values = only(summarize(load_results(tmp_path, failures=True)))
    assert (values.markets, values.proven) == (2, 1)
    assert (values.follower_share_lower, values.follower_share_upper) == pytest.approx((0.15, 0.65))


def test_run_times_count_time_outs_and_their_gaps():
    rows = [row(30, seed=seed, wall_seconds=seconds) for seed, seconds in enumerate([0, 1, 3])]
    rows += [row(50, seed=3, bounds=(40, 50), wall_seconds=15), row(50, seed=4, bounds=(20, 50), wall_seconds=7)]
    times = only(summarize(frame(*rows), table="run_times"))
    assert (times.tasks, times.proven, times.timed_out) == (5, 3, 2)
    assert (times.median_seconds, times.median_censored, times.max_seconds) == (3, False, 15)
    assert times.sgm_seconds == pytest.approx((1 * 2 * 4 * 16 * 8) ** (1 / 5) - 1)
    assert (times.gap_mean, times.gap_max) == pytest.approx((0.4, 0.6))


def test_a_median_that_rests_on_a_time_out_is_censored():
    results = frame(row(30, seed=0), row(50, seed=1, bounds=(40, 50), wall_seconds=9))
    times = only(summarize(results, table="run_times"))
    assert (times.median_seconds, times.median_censored) == (5, True)


def test_a_solver_stopped_for_overrunning_has_timed_out(tmp_path):
    failures = [row(0, seed=1, cause="overrun", time_limit=9), row(0, seed=2, cause="crash", time_limit=9)]
    write_folder(tmp_path, [row(30, time_limit=9)], failures=failures)
    times = only(summarize(load_results(tmp_path, failures=True), table="run_times"))
    assert (times.tasks, times.proven, times.timed_out, times.failed, times.median_seconds) == (3, 1, 1, 1, 5)


@pytest.mark.parametrize("difference", [{"method": "rowgen"}, {"time_limit": 5}, {"n_sites": 20}, {"backend": "cbc"}])
def test_run_times_of_unlike_solvers_and_sizes_stay_apart(difference):
    table = summarize(frame(row(30), row(30, wall_seconds=2, **difference)), table="run_times")
    assert sorted(table["median_seconds"]) == [1, 2]


def test_files_of_one_size_are_timed_as_a_set_unless_asked_apart():
    results = frame(*(row(30, seed=None, instance=name, instance_id=name) for name in "ab"))
    assert only(summarize(results, table="run_times")).tasks == 2
    assert list(summarize(results, by="instance", table="run_times")["instance"]) == ["a", "b"]


def test_a_performance_profile_gives_no_credit_without_proof():
    rows = [row(30, 1, method="a", wall_seconds=2), row(30, 1, method="b", wall_seconds=6)]
    rows += [row(30, 2, method="a", bounds=(0, 30), wall_seconds=0.1), row(30, 2, method="b", wall_seconds=5)]
    solvers, seconds = proof_times(prepare(frame(*rows)))
    assert list(solvers["method"]) == ["a", "b"]
    assert performance_ratios(seconds).tolist() == [[1, 3], [math.inf, 1]]


def test_foresight_pairs_each_naive_leader_with_the_centroid_of_its_market():
    rows = [row(30, seed=0), row(60, seed=1), reply(30, seed=0), reply(80, seed=1), reply(99, seed=2), reply(99, p=0)]
    gain = only(summarize(frame(*rows), table="foresight"))
    assert (gain.markets, gain.naive_optimal) == (2, 1)
    assert (gain.centroid_share_mean, gain.naive_share_mean, gain.gain_mean) == pytest.approx((0.55, 0.45, 0.1))
    assert gain.gain_ci_high == pytest.approx(0.1 + 12.706205 * 0.1)


def test_foresight_over_an_unproven_centroid_is_only_bounded():
    gain = only(summarize(frame(row(40, bounds=(25, 40)), reply(50)), table="foresight"))
    assert pd.isna(gain.gain_mean)
    assert (gain.proven, gain.gain_lower, gain.gain_upper) == pytest.approx((0, 0.1, 0.25))


def test_a_list_of_sites_meets_only_the_centroid_of_its_own_cost():
    lists = [reply(50, None, placement=f'["{cost}"]', leader_spent=cost) for cost in (0.1 + 0.2, 0.35)]
    gain = only(summarize(frame(row(60, 0.2), row(40, 0.3), row(10, 0.4), *lists), table="foresight"))
    assert (gain.leader_budget, gain.gain_mean) == pytest.approx((0.3, 0.1))


def test_sites_are_counted_once_for_each_proven_pair_of_budgets():
    rows = [row(30, 1, 1, leader_sites=["b", "a"]), row(30, 1, 1, leader_sites=["b", "a"], method="rowgen")]
    rows += [row(40, 1, 2, leader_sites=["b"]), row(50, 1, 3, bounds=(0, 50), leader_sites=["c"])]
    rows += [row(20, 2, 1, leader_sites=["b", "d"]), reply(60, leader_sites=["e"])]
    columns = ["site", "chosen", "proven", "budgets"]
    overall = summarize(frame(*rows), table="sites")
    assert overall[columns].to_numpy().tolist() == [["b", 3, 3, 4], ["a", 1, 3, 4], ["d", 1, 3, 4]]
    each = summarize(frame(*rows), by="leader_budget", table="sites")
    assert each[columns].to_numpy().tolist() == [["b", 2, 2, 3], ["a", 1, 2, 3], ["b", 1, 1, 1], ["d", 1, 1, 1]]


@pytest.mark.parametrize("table", ["values", "run_times", "foresight", "sites"])
def test_no_rows_give_an_empty_table(table):
    assert summarize(frame(), table=table).empty


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"by": "budget"}, "Cannot group by 'budget'.*leader_budget"),
        ({"table": "times"}, "give one of.*run_times"),
        ({"results": frame().drop(columns="status")}, "lacks status"),
        ({"results": "outputs/demo"}, "load_results"),
    ],
)
def test_bad_arguments_name_the_mend(arguments, message):
    with pytest.raises(InputError, match=message):
        summarize(**{"results": frame(row(30))} | arguments)
