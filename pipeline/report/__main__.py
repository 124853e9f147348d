"""`python -m pipeline.report <output>`."""

import argparse
import io
import sys

from lfcore import InputError
from pipeline.report import write_report


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="python -m pipeline.report",
        description="Audit a sweep, finished or not, and write its page, figures and tables to <output>/report.",
        epilog="Exit status: 0 the audit passed, 1 it found a violation, 2 bad input, 130 interrupted.",
    )
    parser.add_argument("output", help="the sweep's folder, such as outputs/demo")
    output = parser.parse_args().output
    try:
        return write_report(output)
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("Interrupted: run the same command again for a whole report.", file=sys.stderr)
        return 130


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A folder's name that the terminal's encoding lacks must not end the run.
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(main())
