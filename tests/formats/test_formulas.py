"""A formula counts by its saved value. One without a value never passes for an empty cell."""

import io
import zipfile

import pytest

import netsim
from tests.formats.tables import SAMPLES, H, load, quietly, refusal, workbook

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
        ("readings", [["src", "dst", "rssi"], [1, 2, -70], [1, 2, "=C2-9"]], "C3"),
        ("gains", [[-60, "=A1-30"], ["=B1", "=A1"]], "B1"),
        ("graph", [[1, 2], ["=A1+1", "=B1+1"]], "A2"),
    ],
)
def test_a_formula_without_a_value_is_named(kind, rows, cell):
    book = workbook(rows)
    with_zeros = edited(book, ("<v></v>", "<v>0</v>"))
    for each in (book, with_zeros, edited(book, ("<v></v>", ""), ('fullCalcOnLoad="1"', ""))):
        with pytest.raises(netsim.InputError, match=f"cell {cell} holds a formula.*and save"):
            load(kind, each)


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


def test_an_error_in_a_cell_is_no_gap():
    rows = [["src", "dst", "rssi"], [1, 2, -70], [1, 2, "#DIV/0!"]]
    assert "row 3, column rssi: '#DIV/0!'" in refusal("readings", workbook(rows))


@pytest.mark.parametrize("suffix", ["xls", "ods"])
def test_other_kinds_of_workbook(suffix):
    network = netsim.load(SAMPLES / f"values.{suffix}").network
    assert network.positions_m.tolist() == [[[0, 0], [10.5, 0]], [[50, 0], [60, 0]]]
    with pytest.raises(netsim.InputError, match="holds a formula"):
        netsim.load(SAMPLES / f"unsaved.{suffix}")


def test_damage_at_which_the_library_panics():
    book = bytearray((SAMPLES / "values.xls").read_bytes())
    book[1465] = 0
    assert "it is damaged" in refusal("links", bytes(book))


def test_a_cell_in_the_far_corner_is_refused():
    book = edited(workbook([[1], [2]]), ('r="A2"', 'r="XFD1048576"'), ('r="2"', 'r="1048576"'))
    assert "100 million cells" in refusal("links", book)
