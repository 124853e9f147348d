"""
Numbers as people write them.

The hard case is a cell such as 1.234 or 1,234, which is a *doubt*: a fraction under one decimal mark, and above a
thousand under the other. A cell such as 12.5 or 1.234.567 fits one mark only, and so is *proof* of it.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from lfcore.errors import InputError, doubt, warn
from lfcore.model.arrays import Floats, Mask
from lfcore.readers.cells.columns import Cells, Column
from lfcore.readers.cells.roles import COST_ROLES, RATE
from lfcore.readers.cells.totals import is_close
from lfcore.readers.notices import LOG, option

_OTHER = {".": ",", ",": "."}
_MARK_NAMES = {".": "point", ",": "comma"}
_DOUBT = r"^[+-]?[1-9]\d{0,2}[.,]\d{3}$"
_BLANKS = pa.array(["", "nan", "na", "n/a", "#n/a", "#n/d", "<na>", "null", "none", "\\n", "-", "–", "—"])
_INFINITIES = pa.array(["inf", "+inf", "infinity", "infinito", "∞", "barred", "prohibido", "unreachable"])
_CURRENCIES = "€$£"
_PLAIN_BYTES = b"0123456789.,eE+-"


def _pattern(mark: str) -> str:
    fraction = rf"(\{mark}\d*)?"
    grouped = rf"[1-9]\d{{0,2}}((\{_OTHER[mark]}\d{{3}})+|([ '’]\d{{3}})+){fraction}"
    return rf"^[+-]?({grouped}|(\d+{fraction}|\{mark}\d+)([eE][+-]?\d+)?)$"


def _matches(text: pa.Array, pattern: str) -> Mask:
    return pc.match_substring_regex(text, pattern).to_numpy(zero_copy_only=False)


def _letters(text: pa.Array) -> bytes:
    """Return all the cells' bytes at once, in which a search is far quicker than in each cell."""
    return bytes(text.buffers()[2] or b"")


def _written(cells: Cells) -> pa.Array:
    """Return the text to parse, with currency signs dropped and odd digits, spaces and signs made plain."""
    if cells.text is None:
        return pa.array([], pa.string())
    text = cells.text if cells.stored is None else pc.if_else(np.isnan(cells.stored), cells.text, "")
    if _letters(text).translate(None, _PLAIN_BYTES):
        text = pc.replace_substring_regex(pc.utf8_normalize(text, "NFKC"), r"^[−–](.)", r"-\1")
        text = pc.replace_substring_regex(text, rf"^([+-]?)[{_CURRENCIES}] *(.)", r"\1\2")
        text = pc.utf8_lower(pc.replace_substring_regex(text, rf"(\d) *[{_CURRENCIES}]$", r"\1"))
    return text


def _marked_chunks(column: Column) -> Iterator[tuple[int, pa.Array]]:
    for start, cells in column.spans():
        text = _written(cells)
        if b"." in _letters(text) or b"," in _letters(text):
            yield start, text


def _proof(column: Column) -> str | None:
    """Return the decimal mark that the first cell to fit only one of them shows."""
    for _, text in _marked_chunks(column):
        point, comma = _matches(text, _pattern(".")), _matches(text, _pattern(","))
        if (point != comma).any():
            return "." if point[(point != comma).argmax()] else ","
    return None


def _first_doubt(column: Column) -> tuple[int, str] | None:
    """Return the index and the sign of the first doubtful cell."""
    for start, text in _marked_chunks(column):
        if (doubts := _matches(text, _DOUBT)).any():
            return start + int(doubts.argmax()), text[doubts.argmax()].as_py()[-4]
    return None


def _has(column: Column, pattern: str) -> bool:
    return any(_matches(_written(cells), pattern).any() for cells in column.chunks)


def _parse(cells: Cells, mark: str) -> tuple[Floats, Mask]:
    """Return the numbers, with NaN for blanks, and which cells are not numbers under this mark."""
    if cells.text is None:
        return np.asarray(cells.stored), np.zeros(cells.size, bool)
    text = _written(cells)
    letters = _letters(text)
    if cells.stored is None and _OTHER[mark].encode() not in letters and not letters.translate(None, _PLAIN_BYTES):
        try:
            pointed = text if mark == "." else pc.replace_substring(text, ",", ".")
            return pointed.cast(pa.float64()).to_numpy(), np.zeros(cells.size, bool)
        except pa.ArrowInvalid:
            pass
    valid = _matches(text, _pattern(mark))
    digits = pc.if_else(valid, text, None)
    for separator in (_OTHER[mark], " ", "'", "’"):
        if separator.encode() in letters:
            digits = pc.replace_substring(digits, separator, "")
    values = pc.replace_substring(digits, ",", ".").cast(pa.float64()).to_numpy(zero_copy_only=False)
    blank, infinite = (pc.is_in(text, words).to_numpy(zero_copy_only=False) for words in (_BLANKS, _INFINITIES))
    values = np.where(infinite, np.inf, values)
    if cells.stored is not None:
        values = np.where(np.isnan(cells.stored), values, cells.stored)
    return values, ~(valid | blank | infinite)


def parse_column(column: Column, mark: str) -> Floats:
    """Return a column's numbers under a known decimal mark. Blanks and words such as NaN become NaN."""
    values = np.empty(sum(cells.size for cells in column.chunks))
    for start, cells in column.spans():
        values[start : start + cells.size], unfit = _parse(cells, mark)
        if unfit.any():
            index = int(unfit.argmax())
            if not _parse(cells, _OTHER[mark])[1][index]:
                raise InputError(
                    f"{column.describe(start + index)} is not a number with a decimal {_MARK_NAMES[mark]}, which other "
                    "cells or the decimal option call for. Write the whole column in one way."
                )
            raise InputError(
                f"{column.describe(start + index)} is not a number. Write a plain one, with no unit or remark; "
                "if the row holds units or notes, delete it."
            )
    texts = [cells.text for cells in column.chunks if cells.text]
    signs = {sign for text in texts for sign in _CURRENCIES if sign.encode() in _letters(text)}
    if len(signs) > 1:
        raise InputError(
            f"{column.source}, column {column.headers[0]!r} mixes {' and '.join(sorted(signs))}. Use one currency."
        )
    return values


def checked_routes(column: Column, values: Floats, what: str, no_route: float | None) -> Floats:
    """Return distances or lengths, with infinity for the number that the user says stands for no route."""
    if no_route is not None and (found := values == no_route).any():
        LOG.info(f"{column.source}: {no_route:.12g} is read as no route, {np.count_nonzero(found):,} times")
        values = np.where(found, np.inf, values)
    elif no_route is not None:
        warn(f"{column.source} has no {no_route:.12g}, so no_route changes nothing.")
    column.refuse(values < 0, f"is a negative {what}. Give 0 or more; if it stands for no route, set no_route to it")
    return values


def checked_demand(column: Column, demand: Floats, *, named: bool) -> Floats:
    if not named and RATE.search(column.headers[0]):
        doubt(
            f"{column.source}: the column {column.headers[0]!r} is taken for the demand, but looks like a rate, and "
            f"rates do not add up. Name a column of counts with {option('columns.demand', 'HEADER')}, or name this "
            "one to keep it."
        )
    column.refuse(~np.isfinite(demand), "is no demand. Give a number, or 0")
    column.refuse(demand < 0, "is a negative demand. Give 0 or more")
    if not demand.any():
        warn(f"{column.source}, column {column.headers[0]!r}: every demand is 0, so no choice of sites matters.")
    return demand


def holds_only_words(column: Column) -> bool:
    """Tell whether a column has text, such as names or remarks, and no cell that starts as a number would."""
    has_words = False
    for cells in column.chunks:
        values, unfit = _parse(cells, ".")
        if not np.isnan(values).all():
            return False
        has_words |= bool(unfit.any())
    return has_words and not _has(column, r"^[+-]?[\d.,]")


def readings(column: Column) -> list[Floats]:
    """Return a column's numbers under each decimal mark, with NaN for the cells that do not fit it."""
    return [np.concatenate([_parse(cells, mark)[0] for cells in column.chunks]) for mark in _OTHER]


def holds_its_sum(column: Column, at: int) -> bool:
    """Tell whether one cell is the sum of the others, under either decimal mark."""
    likely = [values for values in readings(column) if len(values) > 2 and values[at] > 0]
    return any(is_close(values[at], np.nansum(np.delete(values, at))) for values in likely)


@dataclass(frozen=True)
class Notation:
    """What is known of a table's numbers before its cells are seen: its separator, and the user's decimal mark."""

    separator: str | None
    decimal: str | None

    def read(self, columns: Mapping[str, Column]) -> dict[str, Floats]:
        """Parse the numeric columns of one table, by role. What one column proves settles the doubts of another."""
        proofs = {role: _proof(column) for role, column in columns.items()}
        for role in {"lat", "lon"} & set(columns):
            # No angle reaches a thousand degrees.
            if not proofs[role] and (unclear := _first_doubt(columns[role])):
                proofs[role] = unclear[1]
        shown = {mark for mark in proofs.values() if mark}
        marks = {role: self._mark(role, column, proofs[role], shown) for role, column in columns.items()}
        if commas := [role for role, mark in marks.items() if mark == ","]:
            LOG.info(f"{columns[commas[0]].source}: decimal comma in {', '.join(commas)}; a point marks thousands")
        return {role: parse_column(column, marks[role]) for role, column in columns.items()}

    def _mark(self, role: str, column: Column, proof: str | None, shown: set[str]) -> str:
        if proof and (self.decimal in (None, proof) or role in ("lat", "lon")):
            return proof
        unclear = _first_doubt(column)
        if unclear is None:
            return proof or "."
        if self.decimal:
            return self.decimal
        index, sign = unclear
        if shown == {_OTHER[sign]}:
            return _OTHER[sign]
        question = (
            f"{column.describe(index)} is ambiguous: its {_MARK_NAMES[sign]} may be the decimal mark or separate "
            f"thousands. Set {option('decimal', _MARK_NAMES[sign])} for the first, or "
            f"decimal={_MARK_NAMES[_OTHER[sign]]} for the second."
        )
        mark, is_sure = self._guess(role, column, sign, shown) if len(shown) < 2 else (None, False)
        if mark is None:
            raise InputError(question)
        if not is_sure:
            doubt(f"{question} It is read as {'the decimal mark' if mark == sign else 'separating thousands'}.")
        return mark

    def _guess(self, role: str, column: Column, sign: str, shown: set[str]) -> tuple[str | None, bool]:
        """Return the likely decimal mark of a column with only doubts, if one is likely, and whether it is sure."""
        standard = (self.separator, sign) == (",", ".")
        foreign = (self.separator, sign) in ((";", "."), (",", ","))
        has_whole = _has(column, r"^[+-]?[1-9]\d*$")
        # No program writes fractions as both 850 and 12.500.
        if has_whole and _has(column, r"[.,]\d\d0$"):
            return _OTHER[sign] if foreign and not shown else None, False
        # Demands and costs often run to thousands, and seldom have three decimals.
        if role == "demand" or role in COST_ROLES:
            return sign if (shown or standard) and not foreign else None, False
        if shown or standard:
            return sign, True
        return None if foreign or has_whole else sign, False
