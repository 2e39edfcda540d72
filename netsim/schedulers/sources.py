"""Finds the source of the modules that a plug-in may import, without running any of it."""

import ast
import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from importlib.util import resolve_name
from itertools import accumulate
from pathlib import Path
from types import ModuleType
from typing import Any

_IMPORTS_BY_NAME = (b"import_module", b"__import__")


@dataclass(frozen=True)
class Source(Loader):
    """One module's text. `file` is None for a bare folder, and `folder` is set for a package.

    `values` are set once the text has run.
    """

    file: str | None
    folder: str | None
    text: bytes
    values: dict[str, Any] = field(default_factory=dict)

    def spec(self, name: str) -> ModuleSpec:
        spec = ModuleSpec(name, self, origin=self.file)
        spec.has_location = self.file is not None
        spec.submodule_search_locations = [self.folder] if self.folder else None
        return spec

    def exec_module(self, module: ModuleType) -> None:
        exec(compile(self.text, self.file or "", "exec", dont_inherit=True), module.__dict__)
        module.__dict__.update(self.values)


def reachable_sources(
    files: Iterable[Path], roots: Sequence[str], is_installed: Callable[[str], bool]
) -> dict[str, Source]:
    """By module name: what these files import from `roots`, and so on. Packages are taken whole."""
    found: dict[str, Source] = {}
    wanted: list[str] = []
    for file in files:
        with suppress(OSError):
            wanted += _imported_by(file.read_bytes(), "")
    for dotted in wanted:
        for name in accumulate(dotted.split("."), "{}.{}".format):
            if name in found:
                continue
            parent, _, last = name.rpartition(".")
            places = filter(None, [found[parent].folder]) if parent else roots
            source = _read(last, places) if last.isidentifier() else None
            if source is None or (not parent and is_installed(name)):
                break
            found[name] = source
            wanted += _imported_by(source.text, name if source.folder else parent)
            if source.folder and source.file:
                wanted += [f"{name}.{path.stem}" for path in Path(source.folder).iterdir()]
    # A bare folder is a package only if it leads to code.
    with_code = [f"{name}." for name, source in found.items() if source.file]
    return {n: found[n] for n in sorted(found) if any(c.startswith(f"{n}.") for c in with_code)}


def _read(name: str, places: Iterable[str]) -> Source | None:
    stems = [Path(place, name) for place in places]
    for stem in stems:
        for file, folder in ((stem / "__init__.py", str(stem)), (stem.with_suffix(".py"), None)):
            with suppress(OSError):
                return Source(str(file), folder, file.read_bytes())
    return next((Source(None, str(stem), b"") for stem in stems if os.path.isdir(stem)), None)


def _imported_by(text: bytes, package: str) -> Iterator[str]:
    by_name = any(word in text for word in _IMPORTS_BY_NAME)
    with suppress(SyntaxError, ValueError):  # which importing it will report
        for node in ast.walk(ast.parse(text)):
            if isinstance(node, ast.Import):
                yield from (alias.name for alias in node.names)
            elif isinstance(node, ast.ImportFrom):
                with suppress(ImportError):
                    module = resolve_name("." * node.level + (node.module or ""), package)
                    yield from (f"{module}.{alias.name}" for alias in node.names)
            elif by_name and isinstance(node, ast.Constant) and isinstance(node.value, str):
                yield node.value
