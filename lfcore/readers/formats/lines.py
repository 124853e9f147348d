"""The lines of a benchmark file, as numbers."""

import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from lfcore.errors import InputError
from lfcore.market import Market
from lfcore.model.arrays import Floats
from lfcore.readers.notices import quoted

_RANGES = {"x": (-np.inf, np.inf), "y": (-np.inf, np.inf), "longitude": (-180, 180), "latitude": (-90, 90)}
MOST_DIGITS = 30  # Past every size limit, and short of the length at which Python refuses to read a number.


@dataclass(frozen=True)
class Lines:
    """The lines of a file that are not blank, with their numbers for messages."""

    path: Path
    numbered: list[tuple[int, str]]

    def __len__(self) -> int:
        return len(self.numbered)

    def __getitem__(self, part: slice) -> "Lines":
        return Lines(self.path, self.numbered[part])

    @property
    def texts(self) -> list[str]:
        return [text for _, text in self.numbered]

    def first(self, pattern: str) -> int:
        """Return the place of the first line that starts with the pattern, or the number of lines."""
        return next((at for at, text in enumerate(self.texts) if re.match(pattern, text)), len(self))

    def counts(self) -> list[int]:
        """Return the whole numbers on the first line."""
        return [int(digits[:MOST_DIGITS]) for digits in re.findall(r"\d+", self.numbered[0][1])]

    def expect(self, count: int, what: str) -> None:
        if len(self) != count or not count:
            raise InputError(
                f"{self.path}: the header promises {count:,} {what}, but {len(self):,} follow. "
                "The file is cut short, or its header is wrong."
            )

    def numbers(self, *names: str) -> Floats:
        """Return a row for each line, which must hold one number for each name."""
        rows = []
        for number, text in self.numbered:
            fields = split_line(text)
            if len(fields) != len(names):
                raise InputError(
                    f"{self.path}, line {number}: {quoted(text)} has {len(fields)} values, where this format has "
                    f"{len(names)}: {', '.join(dict.fromkeys(names))}."
                )
            rows.append([self.number(number, name, field) for name, field in zip(names, fields, strict=True)])
        return np.array(rows).reshape(len(self), len(names))

    def number(self, line: int, name: str, field: str) -> float:
        try:
            value = float(field)
        except ValueError:
            value = np.nan
        low, high = _RANGES.get(name, (0, np.inf))
        if not (np.isfinite(value) and low <= value <= high):
            span = "" if np.isinf(low) else " of 0 or more" if np.isinf(high) else f" from {low} to {high}"
            raise InputError(f"{self.path}, line {line}: the {name} is {field[:40]!r}. Give a number{span}.")
        return value

    def ids(self, indices: Floats) -> list[str]:
        """Return the index of each line as its id."""
        lines: dict[str, int] = {}
        for (number, _), index in zip(self.numbered, indices, strict=True):
            if lines.setdefault(f"{index:.15g}", number) != number:
                raise InputError(f"{self.path}, line {number}: the index {index:.15g} is used twice. Make it unique.")
        return list(lines)


def counted_from_one(size: int) -> list[str]:
    return [str(index) for index in range(1, size + 1)]


def among_points(points: Floats | None, distance: Floats, ids: list[str], *figures: Floats, **labels: Any) -> Market:
    """Return the market in which each point is a client and a site. The figures are its demands and its costs."""
    return Market(distance, *figures, client_ids=ids, site_ids=ids, client_xy=points, site_xy=points, **labels)


def split_line(text: str) -> list[str]:
    """Split a line, also as a spreadsheet saves it again: quoted, or with semicolons and decimal commas."""
    return re.sub(r'[;"]', " ", text.replace(",", "." if re.search(r"\d;", text) else " ")).split()
