"""Digests that are the same in every process, so that a study's old rows are never mixed in."""

import ast
import hashlib
import pickle
import re
import sys
import uuid
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

from netsim.plugins.libraries import is_users_own
from netsim.plugins.siblings import Siblings
from netsim.workers.opened_files import checksum

# Code that uses one of these can reach what it does not name.
_BY_NAME = {"globals", "locals", "vars", "eval", "exec", "modules", "__subclasses__", "__globals__"}


def fingerprint(value: Any) -> str:
    """What cannot be digested gets a fingerprint that matches nothing, which is the safe side."""
    digest = hashlib.sha256()
    try:
        _Digester(SimpleNamespace(write=digest.update)).dump(value)
    except Exception:
        return uuid.uuid4().hex
    return digest.hexdigest()


def code_for(name: str, file: Path) -> list[str]:
    """The file's code, less the functions and classes that only other plug-ins in it use."""
    statements = ast.parse(file.read_bytes()).body
    spare = [x for x in statements if isinstance(x, ast.FunctionDef | ast.ClassDef)]
    while True:
        code = [ast.unparse(x) for x in statements if x not in spare]
        words = set(re.findall(r"\w+", " ".join([name, *code])))
        unused = [x for x in spare if not (x.name in words or x.decorator_list or words & _BY_NAME)]
        if unused == spare:
            return code
        spare = unused


class _Digester(pickle.Pickler):
    """A function from a script or a notebook has no file of its own, so it goes by what it does."""

    def __init__(self, file: Any) -> None:
        super().__init__(file, protocol=4)
        self.fast = True  # no memo, which would tell equal objects from identical ones
        self._seen: set[int] = set()

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        if isinstance(value, Siblings):
            return []  # what a plug-in uses of them is found through its code, or as it runs
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names]
        if isinstance(value, staticmethod | classmethod | MethodType):
            return [value.__func__, getattr(value, "__self__", None)]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, ModuleType):
            return [value.__name__, is_users_own(value) and checksum(str(value.__file__))]
        if not isinstance(value, FunctionType | type):
            # A compiled or cached function has a state of its own, which does not matter.
            return [value.__wrapped__] if hasattr(value, "__wrapped__") else None
        if id(value) in self._seen or str(value.__module__).startswith("netsim."):
            return [value.__qualname__]
        self._seen.add(id(value))
        module = sys.modules.get(value.__module__)
        if module and value.__module__ != "__main__" and not is_users_own(module):
            return [value.__qualname__, checksum(getattr(module, "__file__", None) or "")]
        if isinstance(value, type):
            return [value.__bases__, [x for x in vars(value).items() if _is_part_of_class(*x)]]
        return _what_it_does(value)


def _is_part_of_class(name: str, value: object) -> bool:
    return isinstance(value, FunctionType) or not name.startswith(("__", "_abc"))


def _what_it_does(function: FunctionType) -> list[Any]:
    codes = [function.__code__]
    for code in codes:
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    names = sorted({name for code in codes for name in code.co_names})
    referred = list(map(function.__globals__.get, names))
    # Such as `config.THETA`, which the program may have set.
    referred += [vars(x).get(name) for x in referred if is_users_own(x) for name in names]
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, referred]
