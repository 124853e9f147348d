"""The command line: Hydra's flags and `key=value` overrides, with paths and ids kept as they were typed."""

import argparse
import itertools
import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, NoReturn

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from lfcore import InputError
from pipeline.config.keys import LISTS_OF_TEXT, TEXT
from pipeline.config.sections import MOST_TASKS
from pipeline.config.yaml_text import MOST_DEPTH

#: The value of `~key`.
DELETED = object()
_MOST_JOBS = 1000  # Each job of a multirun is composed on its own, in some milliseconds.
_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|((?:\$\{[^{}]*\}|[^\[\],\s])(?:\$\{[^{}]*\}|[^\[\],])*)""")

_EXAMPLES = """examples:
  python -m pipeline                     the demo: Spanish cities
  python -m pipeline +grid=large         a packaged grid; grid=my_grid.yaml runs your own
  python -m pipeline +grid=large cluster=slurm cluster.workers=64
  python -m pipeline +grid=large shard=2/4     a quarter of it, in a job array; without `shard`, gather and report
  python -m pipeline instance=files instance.clients=towns.csv grid.leader_budgets=[3] grid.follower_budgets=[2]
  python -m pipeline +grid=small solver.methods=[search,mine.greedy]     a function of ./mine.py as a method

groups:
  instance=uniform|clustered|network|tree|city|files|benchmark, or a function such as mine.ring
  rule=binary|partially_binary|proportional|huff|continuous
  cluster=local|inline|address|slurm|pbs|allocation

The same command again solves only what is missing; dry_run=true says what that is.
Exit status: 0 all solved, 1 some tasks failed or are left, 2 bad configuration or input, 130 interrupted."""


class Arguments(NamedTuple):
    #: The overrides of each job. Only `--multirun` makes more than one.
    jobs: list[dict[str, Any]]
    config_dir: Path | None
    config_name: str | None
    show_config: bool


class _Sweep(list[Any]):
    """The values of `a,b` or `range(…)`: an axis, or under `--multirun` a job each."""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}: see --help.")


def parse(argv: Sequence[str]) -> Arguments:
    parser = _Parser(
        prog="python -m pipeline",
        description="Solve a grid of leader-follower location problems into Parquet.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("overrides", nargs="*", metavar="key=value", help="a list is an axis of the sweep; ~key restores a default")
    add("--config-dir", "-cd", "--config-path", "-cp", type=Path, help="a folder that is searched before the package's")
    add("--config-name", "-cn", help="a file of keys, in --config-dir or here, to use in place of the demo")
    add("--multirun", "-m", action="store_true", help="run every combination of the values in key=a,b, for any key")
    add("--cfg", "-c", nargs="?", const="job", choices=["job"], help="print every key's value, and exit")
    add("--resolve", action="store_true", help="accepted with --cfg, which always resolves interpolations")
    options = parser.parse_intermixed_args(argv)
    overrides = dict(_override(argument, options.multirun) for argument in options.overrides)
    # Methods stay one axis, since each of them runs only on the problems that it applies to.
    swept = [key for key in overrides if options.multirun and key != "solver.methods"]
    axes = {key: overrides[key] for key in swept if isinstance(overrides[key], _Sweep)}
    if (jobs := math.prod(map(len, axes.values()))) > _MOST_JOBS or not jobs:
        raise InputError(
            f"--multirun has {jobs:,} jobs, and takes 1 to {_MOST_JOBS:,}: write axes as lists, key=[a,b]."
        )
    plain = {key: list(value) if isinstance(value, _Sweep) else value for key, value in overrides.items()}
    return Arguments(
        [plain | dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values())],
        options.config_dir and options.config_dir.expanduser(),
        options.config_name,
        options.cfg is not None,
    )


def _override(argument: str, multirun: bool) -> tuple[str, Any]:
    key, equals, text = argument.partition("=")
    if key.startswith("~") and key[1:]:
        return key[1:], DELETED
    key = key.lstrip("+")
    if not equals or not key:
        raise InputError(f"Cannot read {argument!r}: write key=value, in quotes if it holds a space.")
    if max(itertools.accumulate((sign in "[{(") - (sign in "]})") for sign in text), default=0) > MOST_DEPTH:
        raise InputError(f"The value of {key} is nested more than {MOST_DEPTH} deep: close its brackets.")
    try:
        return key, _value(key, text, multirun)
    except InputError:
        raise
    except (HydraException, ValueError, ArithmeticError):
        raise InputError(
            f"Cannot read the value of {key}, {text!r}: write a number, a word, [a,b] or {{start:1,stop:5,step:2}}, "
            "and quote the whole argument so that the shell leaves it alone."
        ) from None


def _value(key: str, text: str, multirun: bool) -> Any:
    if text == "null":
        return None
    if key in LISTS_OF_TEXT and text.startswith("[") and text.endswith("]"):
        return json.loads(_WORD.sub(lambda word: json.dumps(word[word.lastindex or 0].strip()), text))
    if key == "grid.placements":
        return _value(key, f"[{text}]", multirun)
    if TEXT.fullmatch(key):
        words = [word[word.lastindex or 0].strip() for word in _WORD.finditer(text)]
        if multirun and "," in text and len(words) > 1:
            return _Sweep(words)
        return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
    override = OverridesParser.create().parse_override(f"value={text}")
    value: Any = override.value()
    if override.is_range_sweep():
        if not (value.stop - value.start) / value.step <= MOST_TASKS:
            raise InputError(f"{key} is {text}: give a range of at most {MOST_TASKS:,} values.")
        span = value.range()
        if isinstance(span, range) and span.step > 0 and len(span) > _MOST_JOBS and not multirun:
            return {"start": span.start, "stop": span[-1], "step": span.step}  # Counted before it is expanded.
        return _Sweep(span)
    return _Sweep(override.sweep_iterator()) if override.is_sweep_override() else value
