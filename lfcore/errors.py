"""What the library raises and warns when its input is at fault."""


class InputError(ValueError):
    """Bad input. The message names the cause and the mend, so a command line prints it with no traceback."""


class InputWarning(UserWarning):
    """Input that is valid, but probably not what was meant."""
