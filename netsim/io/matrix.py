"""Square matrices from CSV, .npy, .npz and .mat files. No pickle is ever loaded."""

from __future__ import annotations

import io
import math
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from netsim.errors import InputError, located, suggest
from netsim.io.numbers import NumberReader
from netsim.io.sheet import Dialect, Row, Sheet, read_sheet
from netsim.io.text import check_size, read_bytes
from netsim.limits import MAX_LINKS, check_link_count

ARRAY_SUFFIXES = (".npy", ".npz", ".mat")


@contextmanager
def reading_as(kind: str) -> Iterator[None]:
    """Libraries report a damaged file with exceptions of any type, and advise unsafe remedies."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            yield
    except InputError:
        raise
    except Exception:
        raise InputError(f"it is damaged, or is not {kind}. Save it again.") from None


def read_array(path: Path, key: str | None) -> NDArray[Any]:
    """The numeric array in a binary file. `key` picks one, if it holds several."""
    file, suffix = io.BytesIO(read_bytes(path)), path.suffix.lower()
    with reading_as(f"a {suffix} file of numbers"):
        if suffix == ".mat":
            return _read_mat(file, key)
        if suffix == ".npy":
            if key is not None:
                raise InputError("a .npy file holds one array. Remove network.key.")
            return _read_npy(file)
        with zipfile.ZipFile(file) as archive:
            names = [name.removesuffix(".npy") for name in archive.namelist()]
            with archive.open(f"{_choose(names, key)}.npy") as member:
                return _read_npy(member)


def _choose(names: Sequence[str], key: str | None) -> str:
    if key is None and len(names) != 1:
        raise InputError(f"it holds {len(names)} arrays. Set network.key. {suggest('', names)}")
    if key is not None and key not in names:
        raise InputError(f"it has no array {key!r}. {suggest(key, names)}")
    return names[0] if key is None else key


def _read_npy(file: IO[bytes]) -> NDArray[Any]:
    npy = np.lib.format
    first_version = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first_version else npy.read_array_header_2_0)(
        file
    )
    if dtype.kind not in "biufc":
        raise InputError(f"it holds {dtype.name} values. Save a plain array of numbers.")
    check_size(math.prod(shape) * dtype.itemsize)
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def _read_mat(file: IO[bytes], key: str | None) -> NDArray[Any]:
    import scipy.io  # slow to import, and seldom needed

    shapes = {name: shape for name, shape, _ in scipy.io.whosmat(file)}
    name = _choose(list(shapes), key)
    check_size(math.prod(shapes[name]) * 8)
    array = scipy.io.loadmat(file, variable_names=[name])[name]
    array = array.toarray() if hasattr(array, "toarray") else array
    if array.dtype.kind not in "biufc":
        raise InputError(f"{name} is not a numeric array. Save the gains as a plain matrix.")
    return array


def pick_layout(stack: NDArray[Any], index: int | None, axis: str | None) -> NDArray[Any]:
    """One matrix from a stack whose layout axis is the first or the last."""
    if stack.ndim != 3:
        if index:
            raise InputError(f"it holds one matrix, so there is no layout {index}. Remove index.")
        return stack
    first, middle, last = stack.shape
    if axis is None and first == middle == last > 1:
        raise InputError(
            f'its shape is {stack.shape}. Set network.layout_axis to "first" or "last".'
        )
    if axis == "last" or (axis is None and middle != last and first == middle):
        stack = np.moveaxis(stack, -1, 0)
    if len(stack) == 1 and index is None:
        return stack[0]
    if index is None or index >= len(stack):
        raise InputError(
            f"it holds {len(stack)} layouts. Set network.index, from 0 to {len(stack) - 1}."
        )
    return stack[index]


def read_text_matrix(path: Path, dialect: Dialect) -> tuple[NDArray[Any], list[str] | None]:
    """A square matrix, and the links' names if its rows or columns are labelled."""
    sheet = read_sheet(path, dialect)
    delimiter = _matrix_delimiter(sheet)
    rows = list(islice(_data_rows(sheet, delimiter), MAX_LINKS + 100))
    if not rows:
        raise InputError("it is empty. Give one row and one column for each link.")
    reader = NumberReader(lambda: (cell for row in rows for cell in row.cells), dialect.decimal)
    width = len(rows[-1].cells)
    while len(rows) > 1 and len(rows[0].cells) < max(width - 1, 2) and _is_text(rows[0].cells[0]):
        del rows[0]  # a title
    top = rows[0].cells
    # Labels that are numbers show only by the empty or wordy corner above them.
    has_header = len(rows) > 1 and (
        not top[0] or _is_text(top[-1]) or (_is_text(top[0]) and len(rows) == width)
    )
    body = rows[has_header:]
    has_labels = _is_text(body[-1].cells[0]) or (
        has_header
        and width == len(body) + 1
        and (len(top) < width or not top[0] or _is_text(top[0]))
    )
    check_link_count(len(body))
    for row in body:
        if len(row.cells) - has_labels != len(body):
            raise InputError(
                f"the matrix is not square: it has {len(body)} rows, and row {row.number} has "
                f"{len(row.cells) - has_labels} values. Give one row and one column for each link."
            )
    matrix = np.array([_numbers(row, has_labels, reader) for row in body])
    row_names = [row.cells[0] for row in body] if has_labels else None
    return _aligned(matrix, row_names, top[-len(body) :] if has_header else None)


def _data_rows(sheet: Sheet, delimiter: str) -> Iterator[Row]:
    return (row for row in sheet.rows(delimiter) if not row.is_comment)


def _matrix_delimiter(sheet: Sheet) -> str:
    for delimiter in sheet.delimiters:
        with suppress(InputError):
            rows = list(islice(_data_rows(sheet, delimiter), 20))
            if rows and len([cell for cell in rows[-1].cells if cell]) > 1:
                return delimiter
    return sheet.delimiters[0]


def _is_text(cell: str) -> bool:
    try:
        NumberReader(tuple, ".").read(cell)
    except InputError:
        return True
    return False


def _numbers(row: Row, skipped: int, reader: NumberReader) -> NDArray[Any]:
    cells = row.cells[skipped:]
    if not reader.has_decimal_commas and "_" not in "".join(cells):
        with suppress(ValueError):
            return np.array(list(map(float, cells)))
    values = np.empty(len(cells))
    for column, cell in enumerate(cells):
        try:
            values[column] = reader.read(cell)
        except InputError:
            with located(f"row {row.number}, column {column + skipped + 1}"):
                raise
    return values


def _aligned(
    matrix: NDArray[Any], rows: list[str] | None, columns: list[str] | None
) -> tuple[NDArray[Any], list[str] | None]:
    """Put the columns in the order of the rows, where both carry the same labels."""
    if rows and columns and len(set(rows)) == len(rows) and set(rows) == set(columns):
        place = {name: index for index, name in enumerate(columns)}
        return matrix[:, [place[name] for name in rows]], rows
    if rows and columns and len(set(rows)) == len(rows) and (shared := set(rows) & set(columns)):
        stray = next(name for name in rows if name not in shared)
        raise InputError(f"the row {stray!r} has no column of that name. Label both alike.")
    return matrix, rows or columns
