"""
Measures the table of docs/long_solves.md: `python -m tests.bench_sharing POINTS P R [STEP...]`.

The market is `uniform` with seed 100, and the budgets count sites. The steps are threads, workers, pieces and replay.
"""

import heapq
import json
import subprocess
import sys
import tempfile
import time
from functools import partial
from pathlib import Path
from unittest.mock import patch

import lfcore
from lfcore.method import Deadline, Outcome, Settings
from lfcore.model.game import Game
from lfcore.search.follower.solve import best_reply
from lfcore.search.leader.gains import proof as gains
from lfcore.search.leader.search import Search
from lfcore.sharing.ledger import FOUNDER, Ledger, Report
from lfcore.sharing.unfinished import Front, Subtree, Unfinished
from pipeline import load_results
from pipeline.run.driver.teams import pauses

PIECES = 5
RECORDED_TURN = 400_000  # A millisecond or two, which is the finest that a replay can split.
DASK_SECONDS = 0.01  # Assumed of the driver for each report, beside the ledger's own time, which is measured.
JOIN_SECONDS = 1.0  # Assumed for a helper to build its tables.


def market(points):
    return lfcore.generate("uniform", points, seed=100).replace(leader_cost=1, follower_cost=1)


def by_threads(size, one):
    two = lfcore.solve_leader(market(size[0]), *size[1:], threads=2)
    compare("two threads", one, two.status, two.value, two.history[-1].seconds, two.counters["work"])


def by_workers(size, one):
    with tempfile.TemporaryDirectory() as output:
        grid = (
            f"leader_budgets=[{size[1]}] follower_budgets=[{size[2]}] budget_unit=count seeds=[100] problems=[leader]"
        )
        rest = f"instance=uniform instance.n_clients={size[0]} solver.methods=[auto] solver.parallel=2 report=false"
        words = [*(f"grid.{each}" for each in grid.split()), *rest.split(), f"output={output}"]
        run("pipeline", *words, "cluster=local", "cluster.workers=2", "cluster.dashboard=null")
        (row,) = load_results(output).itertuples()
    compare(
        f"{row.workers} Dask workers", one, row.status, row.value, row.wall_seconds, json.loads(row.counters)["work"]
    )


def by_pieces(size, one):
    """The last piece has no limit."""
    with tempfile.TemporaryDirectory() as folder:
        limits = [one.history[-1].seconds / PIECES] * (PIECES - 1) + ["inf"]
        answers = [run("tests.bench_sharing", *size, "piece", Path(folder, "solve"), limit) for limit in limits]
    compare(f"{PIECES} pieces", one, *json.loads(answers[-1]))


def run(module, *words):
    command = [sys.executable, "-m", module, *map(str, words)]
    return subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout


def compare(name, one, status, value, seconds, work):
    assert (status, value) == ("optimal", one.value)
    speed, more = one.history[-1].seconds / seconds, work / one.counters["work"]
    print(f"{name}: {seconds:.1f} s, {speed:.2f} times as fast, {more:.2f} times the work", flush=True)


def record(size, one):
    """Return the proof from the optimum, as a tree whose nodes list seconds and children; and what a subtree costs."""
    game = Game(market(size[0]), lfcore.Binary(), *size[1:])
    search = Search.of(game, Settings(), best_reply(game, one.leader_sites, Deadline()))
    search.improve(Deadline())
    proof, tree, done = gains.GainProof(search.incumbent), {(): []}, False
    with patch.object(gains, "TURN", RECORDED_TURN):
        while not done:
            path, began = tuple(proof._search.sites.tolist()), time.thread_time()
            done = proof.advance(Deadline()) > 0
            for depth in range(len(path)):
                if path[: depth + 1] not in tree:
                    tree[path[: depth + 1]] = []
                    tree[path[:depth]].append(path[: depth + 1])
            tree[path].append(time.thread_time() - began)
        began = time.thread_time()
        proof._begin(proof._search)
        proof.advance(Deadline())
    return tree, time.thread_time() - began


def work_on(tree, stack, seconds, stretch):
    """Go depth first for about so long, and return the time taken. A subtree is a node, and how far it has got."""
    spent = 0.0
    while stack and spent < seconds:
        node, place = stack.pop()
        if place + 1 < len(tree[node]):
            stack.append((node, place + 1))
        if isinstance(item := tree[node][place], tuple):
            stack.append((item, 0))
        else:
            spent += item * stretch
    return spent


def replay(tree, subtree_seconds, workers, stretch):
    """Play the recorded times through the real ledger. Return the seconds, the driver's share of them, and the team."""
    best = Outcome((), (), 1.0, 1.0)
    ledger = Ledger(Unfinished("", best), partial(pauses, workers))
    stacks, serials, due = {FOUNDER: [((), 0)]}, {FOUNDER: 0}, [(0.0, FOUNDER)]
    now = busy = 0.0
    while ledger.state.lower < best.upper:
        moment, number = heapq.heappop(due)
        stack, serials[number], began = stacks[number], serials[number] + 1, time.thread_time()
        front = Front(tuple(Subtree(each, "") for each in stack), whole=len(stacks) == 1)
        order = ledger.exchange(number, Report(serials[number], Unfinished("", best, fronts={"": front})))
        service = time.thread_time() - began + DASK_SECONDS
        now, busy = max(now, moment) + service, busy + service
        given = [subtree.chosen for subtree in order.state.fronts[""].subtrees]
        stack[:] = given + stack[order.taken[""] :]
        spent = work_on(tree, stack, order.pause, stretch) + subtree_seconds * len(given) if stack else order.pause
        heapq.heappush(due, (now + spent, number))
        while len(stacks) < workers and ledger.room > 0:
            helper, _ = ledger.join()
            stacks[helper], serials[helper] = [], 0
            heapq.heappush(due, (now + JOIN_SECONDS, helper))
    return now, busy / now, len(stacks)


def by_replay(size, one):
    tree, subtree_seconds = record(size, one)
    total = sum(item for items in tree.values() for item in items if not isinstance(item, tuple))
    for stretch in (1, 100):
        for workers in (2, 64, 1000):
            seconds, load, used = replay(tree, subtree_seconds, workers, stretch)
            print(
                f"simulated, a proof of {total * stretch:,.0f} s on {workers} workers ({used} joined): "
                f"{total * stretch / seconds:.1f} times as fast, driver {load:.0%} busy",
                flush=True,
            )


STEPS = {"threads": by_threads, "workers": by_workers, "pieces": by_pieces, "replay": by_replay}


def main(points, leader, follower, *steps):
    size = int(points), int(leader), int(follower)
    if steps[:1] == ("piece",):
        piece = lfcore.solve_leader(market(size[0]), *size[1:], time_limit=float(steps[2]), checkpoint=steps[1])
        print(json.dumps([piece.status, piece.value, piece.history[-1].seconds, piece.counters["work"]]))
        return
    one = lfcore.solve_leader(market(size[0]), *size[1:])
    print(
        f"one thread: {one.history[-1].seconds:.1f} s, value {one.value:g}, work {one.counters['work']:,}", flush=True
    )
    for step in steps or STEPS:
        STEPS[step](size, one)


if __name__ == "__main__":
    main(*sys.argv[1:])
