"""A digest of a study's inputs, the same in every process, so that old rows are never mixed in."""

import ast
import hashlib
import pickle
import sys
import uuid
from contextlib import suppress
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType, SimpleNamespace
from typing import Any

from netsim.schedulers.finding import PLUGIN_PREFIX
from netsim.schedulers.home import HOMES
from netsim.schedulers.shipping import is_users_own

# Code that uses one of these can reach what it does not name.
_BY_NAME = {"globals", "vars", "eval", "exec", "modules", "__subclasses__"}


def fingerprint(value: Any) -> str:
    """What cannot be digested gets a fingerprint that matches nothing, which is the safe side."""
    digest = hashlib.sha256()
    try:
        _Digester(SimpleNamespace(write=digest.update)).dump(value)
    except (pickle.PicklingError, TypeError, ValueError, RecursionError):
        return uuid.uuid4().hex
    return digest.hexdigest()


def top_lines(file: object) -> list[str]:
    """What a file does as it is imported, besides giving names to things.

    Those count only where a plug-in uses them, so that another can be added to the same file.
    """

    def only_names(line: ast.stmt) -> bool:
        if isinstance(line, ast.Assign):
            with suppress(ValueError, TypeError):
                ast.literal_eval(line.value)
                return all(isinstance(target, ast.Name) for target in line.targets)
        return isinstance(line, ast.FunctionDef | ast.ClassDef | ast.Import | ast.ImportFrom)

    with suppress(SyntaxError, ValueError):
        tree = ast.parse(_source(file))
        words = {getattr(node, "id", getattr(node, "attr", None)) for node in ast.walk(tree)}
        lines = tree.body[ast.get_docstring(tree) is not None :]
        return [ast.unparse(line) for line in lines if words & _BY_NAME or not only_names(line)]
    return [repr(_source(file))]


def _source(path: object) -> bytes:
    with suppress(OSError):
        return Path(str(path)).read_bytes()
    return b""


class _Digester(pickle.Pickler):
    """Pickles the user's code by what it does and refers to, and installed code by its file."""

    def __init__(self, file: Any) -> None:
        super().__init__(file, protocol=4)
        self.fast = True  # no memo, which would tell equal objects from identical ones
        self._seen: set[int] = set()

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, set | frozenset):
            return sorted(map(repr, value))
        if isinstance(value, CodeType):
            return [value.co_code, value.co_consts, value.co_names]
        if isinstance(value, staticmethod | classmethod | MethodType):
            return [value.__func__, getattr(value, "__self__", None)]
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, ModuleType):
            return [value.__name__, self._is_new_and_own(value, value) and _source(value.__file__)]
        if not isinstance(value, FunctionType | type):
            # A compiled or cached function has a state of its own, which does not matter.
            return [value.__wrapped__] if hasattr(value, "__wrapped__") else None
        module = _module_of(value)
        if str(value.__module__).startswith("netsim."):
            return [value.__qualname__]
        name = [value.__qualname__, _source(getattr(module, "__file__", None))]
        if not self._is_new_and_own(value, module):
            return name
        # A script's other lines, such as the number of seeds, may change without harm.
        name = name[:1] if value.__module__.startswith(("__main__", PLUGIN_PREFIX)) else name
        if isinstance(value, type):
            body = [item for item in vars(value).items() if _is_part_of_class(*item)]
            return [*name, value.__bases__, body]
        return [*name, *_what_it_does(value)]

    def _is_new_and_own(self, value: object, module: ModuleType | None) -> bool:
        is_new = id(value) not in self._seen
        self._seen.add(id(value))
        return is_new and (module is None or module.__name__ == "__main__" or is_users_own(module))


def _module_of(value: FunctionType | type) -> ModuleType | None:
    for home in HOMES.values():
        names = getattr(module := home.modules.get(value.__module__), "__dict__", {})
        is_its_function = names is getattr(value, "__globals__", None)
        if is_its_function or names.get(value.__name__) is value:
            return module
    return sys.modules.get(value.__module__)


def _is_part_of_class(name: str, value: object) -> bool:
    return isinstance(value, FunctionType) or not name.startswith(("__", "_abc"))


def _what_it_does(function: FunctionType) -> list[Any]:
    names: set[str] = set()
    codes = [function.__code__]
    for code in codes:
        names.update(code.co_names)
        codes += [constant for constant in code.co_consts if isinstance(constant, CodeType)]
    known, folder = function.__globals__, Path(function.__code__.co_filename).parent
    # A name that is no global may be a module beside it, which it imports when it is called.
    referred = [known.get(name, _source(folder / f"{name}.py")) for name in sorted(names)]
    cells = [cell.cell_contents for cell in function.__closure__ or ()]
    return [function.__code__, function.__defaults__, function.__kwdefaults__, cells, referred]
