"""Square matrices from CSV, .npy, .npz and .mat files. No pickle is ever loaded."""

from __future__ import annotations

import io
import math
import re
import subprocess
import sys
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from itertools import islice
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from netsim.errors import InputError, located, suggest
from netsim.io.dialect import Dialect
from netsim.io.numbers import NumberReader
from netsim.io.sheet import Row, Sheet, read_sheet
from netsim.io.text import check_size, read_bytes, reading_as
from netsim.limits import MAX_LINKS, check_link_count
from netsim.model.arrays import frozen

ARRAY_SUFFIXES = (".npy", ".npz", ".mat")
BAD_MAT_STATUS = 3
_MAT_LIMIT_S = 120


def read_array(path: Path, key: str | None) -> NDArray[Any]:
    """The numeric array in a binary file. `key` picks one, if it holds several."""
    file, suffix = io.BytesIO(read_bytes(path)), path.suffix.lower()
    with reading_as(f"a {suffix} file of numbers"):
        if suffix == ".mat":
            return _read_mat(file.getvalue(), key)
        if suffix == ".npy":
            if key is not None:
                raise InputError("a .npy file holds one array. Remove network.key.")
            return read_npy(file)
        with zipfile.ZipFile(file) as archive:
            names = [name.removesuffix(".npy") for name in archive.namelist()]
            with archive.open(f"{choose_array(names, key)}.npy") as member:
                return read_npy(member)


def choose_array(names: Sequence[str], key: str | None) -> str:
    if key is None and len(names) != 1:
        raise InputError(f"it holds {len(names)} arrays. Set network.key. {suggest('', names)}")
    if key is not None and key not in names:
        raise InputError(f"it has no array {key!r}. {suggest(key, names)}")
    return names[0] if key is None else key


def read_npy(file: IO[bytes]) -> NDArray[Any]:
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


@lru_cache(2)
def _read_mat(data: bytes, key: str | None) -> NDArray[Any]:
    """In another process, because the compiled readers can crash or hang on a damaged file."""
    command = [sys.executable, "-P", "-m", "netsim.io.matlab", *([] if key is None else [key])]
    reader = subprocess.run(command, input=data, capture_output=True, timeout=_MAT_LIMIT_S)
    if reader.returncode == BAD_MAT_STATUS:
        raise InputError(reader.stdout.decode())
    reader.check_returncode()
    return frozen(read_npy(io.BytesIO(reader.stdout)))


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


def read_text_matrix(
    path: Path, dialect: Dialect, amplitudes: bool = False
) -> tuple[NDArray[Any], list[str] | None]:
    """A square matrix, and the links' names if its rows or columns are labelled."""
    sheet = read_sheet(path, dialect)
    delimiter = _matrix_delimiter(sheet)
    rows = list(islice(_data_rows(sheet, delimiter), MAX_LINKS + 100))
    if not rows:
        raise InputError("it is empty. Give one row and one column for each link.")
    if amplitudes:
        rows = [row._replace(cells=list(map(_magnitude, row.cells))) for row in rows]
    reader = NumberReader(lambda: (cell for row in rows for cell in row.cells), dialect)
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


def _magnitude(cell: str) -> str:
    """A complex coefficient, as numpy or MATLAB writes it, becomes its amplitude."""
    if re.search(r"[\d.][ij]\)?$", cell):
        with suppress(ValueError):
            return f"{abs(complex(cell.replace('i', 'j').replace('−', '-').replace(' ', ''))):.17e}"
    return cell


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
        NumberReader(tuple, Dialect(decimal=".")).read(cell)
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
