"""The command line of the programs that check an output folder."""

import argparse
import io
import sys
from collections.abc import Callable

from lfcore import InputError


def run_command(name: str, description: str, check: Callable[[str], int]) -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A folder's name that the terminal's encoding lacks must not end the run.
        sys.stdout.reconfigure(errors="backslashreplace")
    statuses = "Exit status: 0 all checks passed, 1 some failed, 2 bad input, 130 interrupted."
    parser = argparse.ArgumentParser(f"python -m pipeline.{name}", description=description, epilog=statuses)
    parser.add_argument("output", help="the sweep's folder, such as outputs/demo")
    try:
        sys.exit(check(parser.parse_args().output))
    except InputError as error:
        parser.exit(2, f"Error: {error}\n")
    except KeyboardInterrupt:
        parser.exit(130, "Interrupted: run the same command again.\n")
