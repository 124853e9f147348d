"""`python -m pipeline`: run a sweep."""

import io
import signal
import sys
from collections.abc import Sequence

from pipeline.run.stopping import handling_interrupts


def main(argv: Sequence[str]) -> int:
    """Return the exit status: 0 all solved, 1 some tasks failed or are left, 2 bad input, 130 interrupted."""
    try:
        with handling_interrupts(signal.default_int_handler):
            return _run(argv)
    except KeyboardInterrupt:
        print("Interrupted. The same command resumes the sweep.", file=sys.stderr)
        return 130


def _run(argv: Sequence[str]) -> int:
    # Imported here, so that Ctrl-C in the second that they take leaves no traceback.
    from lfcore import InputError
    from pipeline.config.arguments import parse
    from pipeline.config.compose import load_configs
    from pipeline.console.messages import complain
    from pipeline.sweep import BAD_INPUT, run_all

    try:
        arguments = parse(argv)
        return run_all(load_configs(arguments), argv, arguments.show_config)
    except InputError as error:
        complain(f"Error: {error}")
        return BAD_INPUT


if __name__ == "__main__":
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A name that the terminal's encoding lacks must not end the run.
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(main(sys.argv[1:]))
