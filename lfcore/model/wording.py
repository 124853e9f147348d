"""Counts and users' names, as messages, maps and reports show them."""


def count(amount: int, noun: str) -> str:
    return f"{amount:,} {noun}{'' if amount == 1 else 's'}"


def printable(text: str) -> str:
    """Return a user's text on one line, without control characters."""
    return "".join(letter if letter.isprintable() else " " for letter in text)


def shortened(text: str, most: int = 28) -> str:
    text = " ".join(printable(text).split())
    return text if len(text) <= most else text[: most - 1] + "…"
