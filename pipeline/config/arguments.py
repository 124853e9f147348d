"""The command line: Hydra's `key=value` overrides, with paths and ids kept as they were typed."""

import argparse
import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from hydra.core.override_parser.overrides_parser import OverridesParser
from hydra.errors import HydraException

from lfcore import InputError
from pipeline.config.sections import MOST_TASKS

# Hydra's grammar refuses accents and brackets in a path, and would read the column 2020.10 or the id 007 as a number.
_TEXT = re.compile(
    r"grid|output|instance\.(clients|sites|distances|edges|path|(decimal|encoding|sheet|columns)(\..+)?)"
    r"|cluster\.(address|tls_.+|walltime|queue|account|host|python|dashboard)"
)
_LISTS_OF_TEXT = ("grid.placements", "instance.path", "cluster.prologue", "cluster.directives")
_WORD = re.compile(r"""'([^']*)'|"([^"]*)"|([^\[\],\s][^\[\],]*)""")

_EXAMPLES = """examples:
  python -m pipeline                     the demo: Spanish cities
  python -m pipeline +grid=large         a packaged grid; grid=my_grid.yaml runs your own
  python -m pipeline +grid=large cluster=slurm cluster.workers=64
  python -m pipeline instance=files instance.clients=towns.csv grid.leader_budgets=[3] grid.follower_budgets=[2]

groups:
  instance=uniform|clustered|network|tree|files|benchmark
  rule=binary|partially_binary|proportional|continuous
  cluster=local|inline|address|slurm|pbs

The same command again solves only what is missing; dry_run=true says what that is.
Exit status: 0 all solved, 1 some tasks failed or are left, 2 bad configuration or input, 130 interrupted."""


class Arguments(NamedTuple):
    overrides: dict[str, Any]
    config_dir: Path | None
    show_config: bool


def parse(argv: Sequence[str]) -> Arguments:
    parser = argparse.ArgumentParser(
        prog="python -m pipeline",
        description="Solve a grid of leader-follower location problems into Parquet.",
        epilog=_EXAMPLES,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("overrides", nargs="*", metavar="key=value", help="a list in a value is an axis of the sweep")
    parser.add_argument("--config-dir", "-cd", type=Path, help="a folder whose grid/ is searched before the package's")
    parser.add_argument("--cfg", nargs="?", const="job", choices=["job"], help="print every key's value, and exit")
    options = parser.parse_intermixed_args(argv)
    return Arguments(dict(map(_override, options.overrides)), options.config_dir, options.cfg is not None)


def _override(argument: str) -> tuple[str, Any]:
    key, equals, text = argument.partition("=")
    key = key.lstrip("+")
    if not equals or not key:
        raise InputError(f"Cannot read {argument!r}: write key=value, in quotes if it holds a space.")
    try:
        return key, _value(key, text)
    except (HydraException, ValueError, OverflowError):
        raise InputError(
            f"Cannot read the value of {key}, {text!r}: write a number, a word, [a,b] or {{start:1,stop:5,step:2}}, "
            "and quote the whole argument so that the shell leaves it alone."
        ) from None


def _value(key: str, text: str) -> Any:
    if text == "null":
        return None
    if key in _LISTS_OF_TEXT and text.startswith("[") and text.endswith("]"):
        return json.loads(_WORD.sub(lambda word: json.dumps(word[word.lastindex or 0].strip()), text))
    if key == "grid.placements":
        return _value(key, f"[{text}]")
    if _TEXT.fullmatch(key):
        return text[1:-1] if len(text) > 1 and text[0] == text[-1] and text[0] in "'\"" else text
    override = OverridesParser.create().parse_override(f"value={text}")
    if not override.is_sweep_override():
        return override.value()
    values = []
    for value in override.sweep_iterator():
        values.append(value)
        if len(values) > MOST_TASKS:
            raise OverflowError
    return values
