import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

import lfcore
from lfcore.search import warmup
from lfcore.search.kernel import cache
from lfcore.solve import make_game
from lfcore.solving.enumeration import is_small, maximal_sets
from tests.strategies import budgets, markets


def run(script, **environment):
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=Path(lfcore.__file__).parents[1],
        env=os.environ | environment,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(cache, "folder", lambda: tmp_path)
    return tmp_path


COUNT_KERNELS_IN_SOLVES = """
import sys, lfcore
from lfcore.search.kernel import cache_hooks
from lfcore.search import warmup

loaded, load = [], cache_hooks._Cache.load_overload
cache_hooks._Cache.load_overload = lambda self, *arguments: loaded.append(self._name) or load(self, *arguments)
for rule in (lfcore.Binary(), lfcore.Proportional(), lfcore.Continuous(), lfcore.PartiallyBinary()):
    for problem, solve, leader in (("follower", lfcore.solve_follower, [0]), ("leader", lfcore.solve_leader, 70)):
        warmup.load(warmup.groups_for(problem, rule))
        before = len(loaded)
        for size, budget in (((20, 12), 50), ((1, 3), 0), ((5, 1), 30)):
            for method in ("search", "heuristic"):
                solve(lfcore.generate("tree", *size, 0), leader, budget, method, rule=rule)
        assert loaded[before:] == [], (rule, problem, loaded[before:])
    print(any("multipliers" in name for name in loaded), any("lifting" in name for name in loaded))
"""


def test_the_warm_up_loads_all_that_a_rule_needs_and_no_other_rules_proof():
    warmup.load(warmup.groups_for("leader"))
    assert run(COUNT_KERNELS_IN_SOLVES).stdout.split() == ["False", "False", "False", "True"] + ["True"] * 4


def test_a_small_market_is_answered_without_the_compiler():
    script = """
import sys, lfcore
market = lfcore.generate("uniform", 12, 12, 0)
assert lfcore.solve_leader(market, 90, 20, time_limit=60).status == "optimal"
assert lfcore.solve_follower(market, [0], 60).status == "optimal"
assert "numba" not in sys.modules
"""
    assert run(script).stderr == ""


@given(markets(), budgets)
def test_the_size_that_auto_goes_by_is_never_below_the_number_of_sets(market, budget):
    game = make_game(market, budget, budget)
    sets = len(list(maximal_sets(game.follower)))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("lfcore.solving.enumeration._SMALL_SETS", sets - 1)
        assert not is_small(game, "follower")


@pytest.mark.parametrize(("size", "sites", "small"), [(12, 6, True), (100, 1, True), (13, 6, False), (100, 2, False)])
def test_auto_enumerates_by_the_size_of_the_game(size, sites, small):
    assert is_small(make_game(lfcore.Market(np.ones((size, size))), sites, sites), "leader") == small


def test_a_damaged_kernel_is_compiled_again_and_stored_whole(tmp_path):
    script = """
import numpy as np
from lfcore.search.kernel.dominance import undominated
print(undominated(np.array([[1.0, 1], [2, 2]]), np.ones(2)))
"""
    assert run(script, NUMBA_CACHE_DIR=str(tmp_path)).stdout == "[1]\n"
    files = list(tmp_path.glob("*/*"))
    for path in files:
        path.write_bytes(path.read_bytes()[:100])
    healed = run(script, NUMBA_CACHE_DIR=str(tmp_path))
    assert (healed.stdout, healed.stderr.count("is damaged")) == ("[1]\n", 1)
    assert min(path.stat().st_size for path in files) > 100


TOY_KERNELS = """
from lfcore.search.kernel.compiler import inner, kernel
from lfcore.search.kernel.lanes import least, spread

@inner
def plus(a, b):
    return least(spread(a) + spread(b))

@inner
def minus(a, b):
    return least(spread(a) - spread(b))

@kernel
def add(a, b):
    return plus(a, b)

@kernel
def subtract(a, b):
    return minus(a, b)

@kernel
def both(a, b):
    return plus(a, b), minus(a, b)
"""
COMPILE_IN_FORKS = """
import os, toy
for function in (toy.add, toy.subtract):
    if os.fork() == 0:
        function(5.0, 3.0)
        os._exit(0)
    assert os.wait()[1] == 0
print(*toy.both(5.0, 3.0), len(toy.plus.stats.cache_hits), len(toy.minus.stats.cache_hits))
"""
UNKNOWN_RELEASE = "import numba; numba.__version__ = '9.0.0'"


@pytest.fixture
def toy(tmp_path):
    (tmp_path / "toy.py").write_text(TOY_KERNELS)
    return lambda script: run(script, PYTHONPATH=str(tmp_path), NUMBA_CACHE_DIR=str(tmp_path))


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
@pytest.mark.parametrize("release", ["", UNKNOWN_RELEASE], ids=["installed", "unknown"])
def test_code_that_forked_children_compiled_can_be_linked_together(toy, release):
    assert toy(release + COMPILE_IN_FORKS).stdout == "8.0 2.0 1 1\n"


def test_a_numba_with_other_insides_compiles_by_its_public_interface_and_says_that_nothing_is_kept(toy, tmp_path):
    script = f"""{UNKNOWN_RELEASE}
del numba.core.compiler.CompileResult._rebuild
import sys, toy
print(*toy.both(5.0, 3.0), "lfcore.search.kernel.fast_compiler" in sys.modules)
"""
    done = toy(script)
    assert (done.stdout, done.stderr.count("cannot be kept")) == ("8.0 2.0 False\n", 1)
    assert not list(tmp_path.glob("kernels-*/*"))


@pytest.mark.parametrize("name", ["compiler.py", "fast_compiler.py", "cache_hooks.py", "lanes.py"])
def test_the_code_of_a_release_that_compiled_otherwise_is_not_read(empty_cache, monkeypatch, name):
    cache.write("key", b"machine code")
    read_bytes = Path.read_bytes
    monkeypatch.setattr(Path, "read_bytes", lambda path: read_bytes(path) + b"#" * (path.name == name))
    monkeypatch.setattr(cache, "kind", cache.kind.__wrapped__)
    assert cache.read("key") is None


@pytest.mark.parametrize("damage", [lambda data: b"", lambda data: data[:-1] + b"?"])
def test_a_damaged_entry_is_neither_read_nor_passed_on(empty_cache, damage):
    cache.write("key", b"machine code")
    entries = cache.export()
    (path,) = empty_cache.iterdir()
    path.write_bytes(damage(path.read_bytes()))
    assert (cache.read("key"), cache.export()) == (None, {})
    cache.install(entries)
    assert cache.read("key") == b"machine code"


def test_a_cache_that_cannot_be_made_gives_way_to_the_next_place(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file" / "cache"))
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    old, recent, foreign = (
        tmp_path / "leader-follower" / name for name in ("kernels-" + "0" * 24, "kernels-" + "1" * 24, "x")
    )
    for path in (old, recent, foreign):
        path.mkdir(parents=True)
    for path in (old, foreign):
        os.utime(path, (0, 0))
    folder = cache.folder.__wrapped__()
    assert set(folder.parent.iterdir()) == {folder, recent, foreign}


def test_compiling_is_announced_once_and_loading_never(empty_cache, monkeypatch, caplog):
    ran = []
    monkeypatch.setattr(warmup, "_run", ran.append)
    monkeypatch.setattr(warmup, "_MOST_HELPERS", 0)
    for _ in range(2):
        monkeypatch.setattr(warmup, "_loaded", set())
        warmup.load(warmup.groups_for("follower", lfcore.Continuous()))
    assert ran == ["location"] * 2
    assert caplog.messages == [warmup.NOTICE]
