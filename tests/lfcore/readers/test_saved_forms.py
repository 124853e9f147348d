"""A file as people save it gives the clean file's market, or a message that names the cause."""

import io
import unicodedata
import zipfile
from decimal import Decimal

import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from lfcore.readers.formats import delimited

CLEAN = """id,name,lat,lon,demand,cost
007,Málaga,36.72,-4.42,1592346,12.5
NA,A Coruña,43.371,-8.4,2504,1100.25
7,León,42.6,-5.57,124,9
060750479.10,Cádiz,36.53,-6.29,1000,10
"""
LONG = "client,site,distance\na,S,1.5\na,T,1200.25\nNA,S,0\nNA,T,7\n"
WIDE = "client,S,T\na,1.5,1200.25\nNA,0,7\n"
EDGES = "from,to,length\na,S,1.5\nS,NA,1200.25\nNA,T,7\n"


def spanish(text):
    return text.replace(",", ";").replace(".", ",").replace("479,10", "479.10")


def each_line(text, change):
    return "".join(change(line) + "\n" for line in text.splitlines())


def below_header(text, line):
    return text.replace("\n", f"\n{line}\n", 1)


FORMS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf16": lambda text: text.replace(",", "\t").encode("utf-16"),
    "utf16 with no mark": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: text.encode("cp1252"),
    "accents apart": lambda text: unicodedata.normalize("NFD", text),
    "crlf": lambda text: text.replace("\n", "\r\n"),
    "cr": lambda text: text.replace("\n", "\r"),
    "no final newline": str.rstrip,
    "decimal commas": spanish,
    "thousands points": lambda text: spanish(text).replace("1592346", "1.592.346").replace("1200,", "1.200,"),
    "thousands commas": lambda text: text.replace("2504", '"2,504"').replace("1200.25", '"1,200.25"'),
    "thousands spaces": lambda text: spanish(text).replace("2504", "2\xa0504").replace("1200,", "1\u202f200,"),
    "title": lambda text: "Towns, 2024; a draft\n\n" + text,
    "padded title": lambda text: "Towns" + "," * text.split("\n")[0].count(",") + "\n" + text,
    "export details": lambda text: "Exported,2024-01-31\nName,Towns\n\n" + text,
    "sep line": lambda text: "sep=;\n" + text.replace(",", ";"),
    "empty rows": lambda text: below_header(text, "\n   \n,,") + ",,\n\n",
    "stray spaces": lambda text: each_line(text, lambda line: f" {line.replace(',', ' , ')}\xa0"),
    "quotes": lambda text: each_line(text, lambda line: '"' + line.replace(",", '","') + '"'),
    "spaced quotes": lambda text: each_line(text, lambda line: '"' + line.replace(",", '" , "') + '"'),
    "trailing separators": lambda text: each_line(text, lambda line: line + ","),
    "trailing separators below the header": lambda text: text.replace("\n", ",\n").replace(",\n", "\n", 1),
    "reversed columns": lambda text: each_line(text, lambda line: ",".join(line.split(",")[::-1])),
    "remarks": lambda text: each_line(text, lambda line: line + ",seen").replace(",seen", ",Remarks", 1),
    "source note": lambda text: text + "\nSource: INE\n",
    "typographic minus": lambda text: text.replace("-", "−"),
    "currency": lambda text: text.replace("12.5", "12.50 €"),
    "exponent": lambda text: text.replace("2504", "2.504E+03").replace("1.5", "15e-1"),
}


def essence(market):
    pairs = {
        (client, site): market.distance[row, column]
        for row, client in enumerate(market.client_ids)
        for column, site in enumerate(market.site_ids)
    }
    return pairs, market.client_names, market.demand.tolist(), market.leader_cost.tolist()


@pytest.fixture(params=["small", "large"])
def any_size(request, monkeypatch):
    """Send small files down the path that large ones take."""
    if request.param == "large":
        monkeypatch.setattr(delimited, "_LARGE_BYTES", 0)


@pytest.mark.usefixtures("any_size")
@pytest.mark.parametrize("form", FORMS)
def test_a_resaved_table_gives_the_clean_market(read, form):
    for table, text in [("clients", CLEAN), ("distances", LONG), ("distances", WIDE), ("edges", EDGES)]:
        assert essence(read(**{table: FORMS[form](text)})) == essence(read(**{table: text})), text


def test_ids_stay_text(read):
    market = read(CLEAN)
    assert market.client_ids == ("007", "NA", "7", "060750479.10")
    assert market.demand.tolist() == [1592346, 2504, 124, 1000]
    assert read.warnings == ""


def demands(separator, *cells, x="1"):
    rows = [("id", "x", "y", "cost", "demand"), *((f"c{at}", x, "2", "1", cell) for at, cell in enumerate(cells))]
    return "".join(separator.join(row) + "\n" for row in rows)


@pytest.mark.parametrize(
    "table",
    [
        demands(";", "1.234", "850"),
        demands(";", "1,234", "850"),
        demands(",", '"1,234"', "850"),
        demands("\t", "1.234", "2.345"),
        demands(";", "1.234", "850", x="1.5"),
        demands(",", "12.500", "850"),
    ],
)
def test_a_number_that_reads_two_ways_is_refused_until_the_option_settles_it(read, refusal, table):
    message = refusal(table)
    assert "row 2, column 'demand'" in message
    assert "instance.decimal=" in message
    low, high = sorted(read(table, decimal=mark).demand[0] for mark in ("point", "comma"))
    assert high == pytest.approx(1000 * low)


def test_another_column_shows_the_decimal_mark(read):
    assert read(demands(";", "1.234", "850", x="1,5")).demand.tolist() == [1234, 850]
    assert read(demands(",", '"1,234"', "850", x="1.5")).demand.tolist() == [1234, 850]


def test_round_thousands_beside_whole_numbers_are_thousands(read):
    assert read(demands(";", "1.200", "850")).demand.tolist() == [1200, 850]
    assert "instance.decimal=" in read.warnings


def test_three_decimals_in_a_plain_csv_are_decimals_but_in_a_demand_that_is_said(read):
    assert read("id,x,y,demand,cost\na,12.345,1.250,1,1\n").client_xy.tolist() == [[12.345, 1.25]]
    assert read.warnings == ""
    assert read(demands(",", "1.234", "2.345")).demand.tolist() == [1.234, 2.345]
    assert "instance.decimal=" in read.warnings


def test_the_decimal_option_can_differ_by_table(read):
    market = read(demands(";", "1.234"), distances="client,site,km\nc0,S,2.345\n", decimal={"clients": "comma"})
    assert (market.demand[0], market.distance[0, 0]) == (1234, 2.345)


@pytest.mark.usefixtures("any_size")
@pytest.mark.parametrize(
    ("table", "words"),
    [
        (demands(";", "1.5", "2,5"), "row 3, column 'demand': '2,5' is not a number with a decimal point"),
        (demands(",", "5", "5", "1,234"), "row 4: 'c2,1,2,1,1,234' has 6 cells"),
        (demands(",", "1,5", "2,5"), "row 2: 'c0,1,2,1,1,5' has 6 cells"),
        (demands(",", "5", "5 people"), "row 3, column 'demand': '5 people' is not a number"),
        (demands(",", "$5", "€5"), "mixes $ and €"),
        (CLEAN.replace("A Coruña", '"A Coruña'), "row 3: a quotation mark"),
        ('id,x,y,note\na,1,1,"open\nb,2,2,\nc,3,3,"shut"\n', "row 2: a quotation mark"),
        (below_header(CLEAN, ",,deg,deg,people,EUR"), "row 2, column 'id': a blank is no id. Fill it in; if the row"),
        (CLEAN.encode().replace("ñ".encode(), b"\xf1"), "line 3: the byte 0xf1"),
        (CLEAN.split("\n")[0], "no rows below its header"),
        (CLEAN.split("\n", 1)[1], "Add a header"),
        ("\n\n", "holds no table"),
        (b"", "is empty"),
        (b"\xd0\xcf\x11\xe0 old", ".xls"),
        (b"PK\x03\x04 cut short", "not a sound xlsx"),
        (b"PAR1 cut short", "not a sound Parquet"),
        (bytes(range(256)), "not a text file"),
    ],
)
def test_a_damaged_table_is_refused_with_its_cause(refusal, table, words):
    assert words in refusal(table)


def test_another_code_page_is_not_garbled_silently(read, refusal):
    russian = "id,x,y\nМосква,1,2\n".encode("cp1251")
    assert "instance.encoding=" in refusal(russian)
    assert read(russian, encoding="cp1251").client_ids == ("Москва",)
    read(CLEAN.encode("mac_roman"))
    assert "instance.encoding=" in read.warnings


def test_a_total_row_is_left_out_but_a_site_called_total_is_not(read):
    assert read(CLEAN + "Total,,,,1595974,1131.75\n").n_clients == 4
    assert "row 6" in read.warnings
    assert read(CLEAN + "Total,,40,-3,50,10\n").n_clients == 5


def test_a_short_row_is_filled_with_blanks_aloud(read):
    assert read("id,x,y,open_by\na,1,1,leader\nb,2,2\n").open_by == ("leader", None)
    assert "first row 3" in read.warnings


def test_a_large_file_that_turns_irregular_loses_no_row_and_keeps_count(read, refusal):
    rows = [f"client number {at // 2:020d},{'ST'[at % 2]},{at}\n" for at in range(120_000)]
    table = "client,site,distance\n" + "".join(rows[:-2]) + "  \n" + "".join(rows[-2:])
    assert read(distances=table).distance.ravel().tolist() == list(range(120_000))
    assert "row 120003, column 'distance'" in refusal(distances=table + "last,S,-1\n")


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        page = book.create_sheet(title)
        for row in rows:
            page.append(row)
    return book


def saved(book):
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


TOWNS = [["id", "x", "y", "demand"], ["007", 1.234, 0, 1.234], [7, "2,5", 0, 3]]


def test_a_workbook_is_read_below_a_title_and_after_a_sheet_of_notes(read):
    market = read(saved(workbook(Notes=[["Read me"]], Data=[["Towns"], [], *([None, *row] for row in TOWNS)])))
    assert market.client_ids == ("007", "7")
    assert market.demand.tolist() == [1.234, 3]
    assert market.client_xy[:, 0].tolist() == [1.234, 2.5]


def test_a_numeric_id_keeps_the_zeros_that_its_format_shows(read):
    book = workbook(Data=[TOWNS[0], [7, 0, 0, 1], [60750479.1, 1, 1, 1]])
    book["Data"]["A2"].number_format, book["Data"]["A3"].number_format = "000", "000000000.00"
    assert read(saved(book)).client_ids == ("007", "060750479.10")


def test_two_sheets_that_fit_need_the_option_unless_named_after_their_tables(read, refusal):
    plots = [["id", "x", "y", "cost"], ["p", 0, 0, 5]]
    book = saved(workbook(Towns=TOWNS, Plots=plots))
    assert "'Towns', 'Plots'" in refusal(book)
    assert "no sheet 'Other'" in refusal(book, sheet="Other")
    assert read(book, book, sheet={"clients": "towns", "sites": "Plots"}).site_ids == ("p",)
    book = saved(workbook(Sitios=plots, Clientes=TOWNS))
    assert read(book, book).distance.shape == (2, 1)


@pytest.mark.parametrize("claim", [b"A1:B2", b"A1:XFD1048576"])
def test_the_size_that_a_sheet_claims_is_not_believed(read, claim):
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(saved(workbook(Data=TOWNS)))) as old, zipfile.ZipFile(stream, "w") as new:
        for name in old.namelist():
            new.writestr(name, old.read(name).replace(b"A1:D3", claim))
    assert read(stream.getvalue()).demand.tolist() == [1.234, 3]


def test_parquet_keeps_ids_and_numbers_of_every_type(read, tmp_path):
    table = {
        "id": pa.array([60750479101.0, 7.0]),
        "name": pa.array(["NA", "b"]).dictionary_encode(),
        "x": [1.234, 2.0],
        "y": [0, 1],
        "demand": [Decimal("1.234"), Decimal("2.000")],
        "cost": pa.array([0.1, 0.2], pa.float32()),
        "geometry": [b"\xff\x01", b"\xfe"],
    }
    pq.write_table(pa.table(table), tmp_path / "towns.parquet")
    market = read(tmp_path / "towns.parquet")
    assert (market.client_ids, market.client_names) == (("60750479101", "7"), ("NA", "b"))
    assert (market.demand.tolist(), market.leader_cost.tolist()) == ([1.234, 2], [0.1, 0.2])


@pytest.mark.parametrize("index", [["b", "a"], pd.RangeIndex(1, 3), pd.Index([20, 10], name="town")])
def test_a_pandas_matrix_keeps_its_index_in_every_format(read, tmp_path, index):
    frame = pd.DataFrame([[1.5, 2], [3, 4]], index=index, columns=["10", "20"])
    for suffix, write in {"csv": frame.to_csv, "xlsx": frame.to_excel, "parquet": frame.to_parquet}.items():
        write(tmp_path / f"matrix.{suffix}")
        market = read(distances=tmp_path / f"matrix.{suffix}")
        assert (market.client_ids, market.site_ids) == (tuple(map(str, index)), ("10", "20"))
        assert market.distance.tolist() == [[1.5, 2], [3, 4]]


def test_a_parquet_matrix_with_no_ids_is_refused(refusal, tmp_path):
    pd.DataFrame({"S": [1.0, 2.0], "T": [3.0, 4.0]}).to_parquet(tmp_path / "matrix.parquet")
    assert "by id" in refusal(distances=tmp_path / "matrix.parquet")
