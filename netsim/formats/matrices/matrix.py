"""Matrices from .npy, .npz and .mat files. No pickle is ever loaded."""

import io
import math
import subprocess
import sys
import zipfile
from collections.abc import Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from netsim.errors import InputError, suggest
from netsim.formats.text import check_size, read_bytes, reading_as
from netsim.model.arrays import frozen

ARRAY_SUFFIXES = (".npy", ".npz", ".mat")
BAD_MAT_STATUS = 3
_MAT_LIMIT_S = 120
_KEY = "network.key"


def read_array(path: Path, key: str | None, setting: str = _KEY) -> NDArray[Any]:
    """The numeric array in a binary file. `key`, which is that `setting`, picks one of several."""
    try:
        return _read_array(path, key)
    except InputError as error:
        raise InputError(str(error).replace(_KEY, setting)) from None


def _read_array(path: Path, key: str | None) -> NDArray[Any]:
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
    is_first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(file)
    if dtype.kind not in "biufc":
        raise InputError(f"it holds {dtype.name} values. Save a plain array of numbers.")
    check_size(math.prod(shape) * dtype.itemsize)
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)


def write_npz(file: IO[bytes], arrays: Mapping[str, Any]) -> None:
    """As `np.savez`, which in older NumPy leaves its archive open if a write fails."""
    with zipfile.ZipFile(file, "w") as archive:
        for name, values in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(values), allow_pickle=False)


@lru_cache(2)
def _read_mat(data: bytes, key: str | None) -> NDArray[Any]:
    """In another process, because the compiled readers can crash or hang on a damaged file."""
    command = [sys.executable, "-P", "-m", f"{__package__}.matlab", *([key] if key else [])]
    reader = subprocess.run(command, input=data, capture_output=True, timeout=_MAT_LIMIT_S)
    if reader.returncode == BAD_MAT_STATUS:
        raise InputError(reader.stdout.decode())
    reader.check_returncode()
    return frozen(read_npy(io.BytesIO(reader.stdout)))


def pick_layout(
    stack: NDArray[Any], index: int | None, axis: str | None, has_channels: bool = False
) -> NDArray[Any]:
    """One matrix, or one for each channel, from a stack whose layout axis is the first or last."""
    if stack.ndim != 3 + has_channels:
        if index:
            raise InputError(f"it holds one matrix, so there is no layout {index}. Remove index.")
        return stack
    first, middle, *_, last = stack.shape
    if axis is None and (has_channels or first == middle == last > 1):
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
