"""Tells installed code from the user's own."""

import os
import site
import sys
import sysconfig
from functools import lru_cache
from importlib.machinery import PathFinder
from pathlib import Path

import numpy as np

_NETSIM = str(Path(__file__).parents[1])
_USUAL = [*site.getsitepackages(), site.getusersitepackages(), str(Path(np.__file__).parents[1])]
_USUAL += map(sysconfig.get_path, ("stdlib", "platstdlib"))


@lru_cache
def _libraries(*search_path: str) -> tuple[str, ...]:
    """`PYTHONPATH` or a .pth file may add a folder of packages, which their metadata gives away."""
    added = [path for path in search_path if path and any(Path(path).glob("*.dist-info"))]
    folders = [*_USUAL, _NETSIM, *(path for path in added if not Path.cwd().is_relative_to(path))]
    return tuple(os.path.join(os.path.abspath(folder), "") for folder in folders)


def is_library_file(path: str) -> bool:
    return os.path.join(path, "").startswith(_libraries(*sys.path))


def is_installed_name(name: str) -> bool:
    spec = PathFinder.find_spec(name, list(filter(is_library_file, sys.path)))
    return name in (*sys.stdlib_module_names, "__main__", "netsim") or bool(spec and spec.origin)


def is_users_own(module: object) -> bool:
    file = getattr(module, "__dict__", {}).get("__file__")
    return isinstance(file, str) and file.endswith(".py") and not is_library_file(file)
