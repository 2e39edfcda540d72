"""A small program: a MATLAB file on standard input, and one array of it as .npy on output."""

import io
import math
import sys
from typing import Any

import numpy as np

from netsim.errors import InputError
from netsim.formats.matrices.matrix import BAD_MAT_STATUS, choose_array
from netsim.formats.text import check_size

_HDF5 = b"\x89HDF\r\n\x1a\n"
_NUMERIC = (b"double", b"single", b"logical", b"int", b"uint")


def _classic(data: bytes, key: str | None) -> Any:
    import scipy.io

    shapes = {name: shape for name, shape, _ in scipy.io.whosmat(io.BytesIO(data))}
    name = choose_array(list(shapes), key)
    check_size(math.prod(shapes[name]) * 8)
    array = scipy.io.loadmat(io.BytesIO(data), variable_names=[name])[name]
    return array.toarray() if hasattr(array, "toarray") else array


def _version_7_3(data: bytes, key: str | None) -> Any:
    import h5py

    with h5py.File(io.BytesIO(data)) as file:
        name = choose_array([name for name in file if not name.startswith("#")], key)
        # Links and external storage would read other files.
        found = file[name] if isinstance(file.get(name, getlink=True), h5py.HardLink) else None
        if not isinstance(found, h5py.Dataset) or found.external or found.is_virtual:
            return None
        if not np.bytes_(found.attrs.get("MATLAB_class", "double")).startswith(_NUMERIC):
            return None
        check_size(math.prod(found.shape) * max(found.dtype.itemsize, 8))
        array = found[()].T  # MATLAB stores columns first
    return array["real"] + 1j * array["imag"] if array.dtype.names == ("real", "imag") else array


def main(key: str | None = None) -> int:
    data = sys.stdin.buffer.read()
    try:
        array = (_version_7_3 if _HDF5 in (data[:8], data[512:520]) else _classic)(data, key)
        if array is None or array.dtype.kind not in "biufc":
            raise InputError("that is not a numeric array. Save the gains as a plain, full matrix.")
    except InputError as error:
        sys.stdout.buffer.write(str(error).encode(errors="replace"))
        return BAD_MAT_STATUS
    packed = io.BytesIO()
    np.save(packed, array)
    sys.stdout.buffer.write(packed.getvalue())
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:2]))
