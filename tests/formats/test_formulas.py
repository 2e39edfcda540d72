"""A formula counts by its saved value. One without a value never passes for an empty cell."""

import io
import zipfile

import pytest

import netsim
from tests.formats.tables import H, load, quietly, workbook

LINKS = [H.split(",")[1:], [0, 0, 10, 0], ["=A2+50", "=B2", "=C2+50", "=D2"]]


def edited(book, *changes):
    """The workbook as another program would save it."""
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as old, zipfile.ZipFile(file, "w") as new:
        for name in old.namelist():
            text = old.read(name).decode().replace("<v />", "<v></v>").replace("<v/>", "<v></v>")
            for before, after in changes:
                text = text.replace(before, after)
            new.writestr(name, text)
    return file.getvalue()


@pytest.mark.parametrize(
    ("kind", "rows", "cell"),
    [
        ("links", LINKS, "A3"),
        ("links", [H.split(","), ['="a"', 0, 0, 9, 0]], "A2"),
        ("nodes", [["name", "x", "y"], ["a", 0, 0], ["b", "=B2+9", 0]], "B3"),
        ("readings", [["src", "dst", "rssi"], [1, 2, -70], [1, 2, "=C2-9"]], "C3"),
        ("readings", [["gain", 1, 2, -70], ["gain", "=C1", 1, -70]], "B2"),
        ("rates", [["snr_db", "rate_bps"], [0, 9], ["=A2+3", 18]], "A3"),
        ("packets", [["time", "link", "bits"], [0, 1, 8], ["=A2+1", "=B2", "=C2"]], "B3"),
        ("gains", [[-60, "=A1-30"], ["=B1", "=A1"]], "B1"),
        ("graph", [[1, 2], ["=A1+1", "=B1+1"]], "A2"),
    ],
)
def test_a_formula_without_a_value_is_named(kind, rows, cell):
    for book in (workbook(rows), edited(workbook(rows), ("<v></v>", "<v>0</v>"))):
        with pytest.raises(netsim.InputError, match=f"cell {cell} holds the formula '=.*and save"):
            load(kind, book)


def test_saved_values_count_and_so_do_zeros_and_empty_texts():
    book = edited(
        workbook([*LINKS, ['=""']]),
        ("A2+50</f><v>", "A2+50</f><v>50"),
        ("C2+50</f><v>", "C2+50</f><v>60"),
        ("2</f><v>", "2</f><v>0"),
        ('<c r="A4">', '<c r="A4" t="str">'),
        ('fullCalcOnLoad="1"', ""),
    )
    assert quietly("links", book).network.positions_m[1:].tolist() == [[[50, 0], [60, 0]]]


def test_formulas_that_nothing_reads_do_no_harm():
    rows = [[*H.split(","), "span"], ["a", 0, 0, 10, 0, "=D2-B2"]]
    assert quietly("links", workbook(rows, [["=Sheet1!F2"]])).network.links == 1
    with pytest.raises(netsim.InputError, match=r"row 3, .* looks like a total"):
        load("links", workbook([*rows, ["Total", "=SUM(B2:B2)"]]))
