"""A table as Parquet, CSV and LaTeX. Whatever a user's name holds, it stays text."""

import codecs
import itertools
import re
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet as pq

from pipeline.report.tables.layout import Column, Table

MOST_LATEX_ROWS = 2000  # Fifty pages: no paper prints more.
_ROWS_ON_A_PAGE = 40  # With room left for a caption.
_LATEX = str.maketrans(
    {
        **{sign: f"\\{sign}" for sign in "&%$#_{}"},
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        "`": r"\textasciigrave{}",
        '"': r"\texttt{\char34}",
        # After a line break, a bracket or a star would be read as its argument.
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
        "×": r"$\times$",
        "±": r"$\pm$",
        "≥": r"$\geq$",
        "–": r"\textendash{}",
    }
)


def write_parquet(table: Table, file: BinaryIO) -> None:
    # Without Arrow's own schema, text that is stored as a dictionary is read back as plain text.
    pq.write_table(_as_arrow(table), file, store_schema=False)


def write_csv(table: Table, file: BinaryIO) -> None:
    write_arrow_csv(_as_arrow(table), file)


def write_arrow_csv(data: pa.Table, file: BinaryIO) -> None:
    """Write UTF-8 with the mark that Excel needs, and an apostrophe before text that it would run as a formula."""
    file.write(codecs.BOM_UTF8)
    pyarrow.csv.write_csv(pa.table([_defused(column) for column in data.columns], data.column_names), file)


def write_latex(table: Table, file: BinaryIO) -> None:
    """Write a booktabs `tabular`, or a `longtable` if it would not fit a page. The caption is left to the author."""
    common, columns, rows = table.cells(MOST_LATEX_ROWS)
    kind = "longtable" if len(rows) > _ROWS_ON_A_PAGE else "tabular"
    packages = "booktabs,longtable" if kind == "longtable" else "booktabs"
    lines = [
        *(f"% {_latex(remark)}" for remark in (f"{table.title}. {common}".strip(), table.note.strip())),
        f"% Needs \\usepackage{{{packages}}}.",
        f"\\begin{{{kind}}}{{{''.join('r' if column.numeric else 'l' for column in columns)}}}",
        r"\toprule",
        *_group_headings(columns),
        _latex_row([column.heading for column in columns]),
        r"\midrule" + (r"\endhead" if kind == "longtable" else ""),
        *map(_latex_row, rows),
    ]
    if len(rows) < len(table.data):
        lines.append(f"\\multicolumn{{{len(columns)}}}{{l}}{{{len(table.data) - len(rows):,} more rows omitted}} \\\\")
    file.write("\n".join([*lines, r"\bottomrule", f"\\end{{{kind}}}", ""]).encode())


def _group_headings(columns: list[Column]) -> list[str]:
    cells, rules, done = [], [], 0
    for group, members in itertools.groupby(columns, lambda column: column.group):
        width = len(list(members))
        cells.append(f"\\multicolumn{{{width}}}{{c}}{{{_latex(group)}}}")
        rules += [f"\\cmidrule(lr){{{done + 1}-{done + width}}}"] if group else []
        done += width
    return [" & ".join(cells) + r" \\", " ".join(rules)] if rules else []


def _as_arrow(table: Table) -> pa.Table:
    frame = table.data if table.stored is None else table.stored
    data = pa.Table.from_pandas(frame, preserve_index=False).replace_schema_metadata()
    # A column of text that is missing throughout has lost its type.
    untyped = [pa.types.is_dictionary(field.type) and not _is_text(field.type.value_type) for field in data.schema]
    columns = [
        pa.nulls(len(column), pa.string()) if lost else column
        for column, lost in zip(data.columns, untyped, strict=True)
    ]
    return pa.table(columns, data.column_names)


def _is_text(kind: pa.DataType) -> bool:
    return pa.types.is_string(kind) or pa.types.is_large_string(kind)


def _defused(column: pa.ChunkedArray) -> pa.ChunkedArray | pa.Array:
    if pa.types.is_dictionary(column.type):
        coded = column.combine_chunks()
        return pa.DictionaryArray.from_arrays(coded.indices, _defused(coded.dictionary))
    return pc.replace_substring_regex(column, r"^(\s*[=+\-@]|[\t\r\n])", r"'\1") if _is_text(column.type) else column


def _latex(text: str) -> str:
    # TeX would join two hyphens or two apostrophes into one sign.
    return re.sub(r"([-',])(?=\1)", r"\1{}", text.translate(_LATEX))


def _latex_row(cells: list[str]) -> str:
    return " & ".join(map(_latex, cells)) + r" \\"
