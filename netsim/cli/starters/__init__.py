"""Starter files for `netsim new`."""

import shlex
from pathlib import Path

from netsim.errors import InputError
from netsim.units import printable

SUFFIXES = {"scheduler": ".py", "scenario": ".toml", "study": ".toml"}


def write_starter(kind: str, path: Path) -> Path:
    """Write a new file, and never over an old one."""
    if not path.suffix and path.name:
        path = path.with_suffix(SUFFIXES[kind])
    if path.suffix != SUFFIXES[kind]:
        raise InputError(f"{path}: the name of a {kind} file must end in {SUFFIXES[kind]}.")
    text = Path(__file__).with_name(f"{kind}.txt").read_text(encoding="utf-8")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(exist_ok=False)
        try:
            path.write_text(text.replace("FILE", printable(shlex.quote(str(path)))), "utf-8")
        except OSError:
            path.unlink()
            raise
    except FileExistsError as error:
        raise InputError(f"{error.filename} exists already. Choose another name.") from None
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}. Choose another place.") from None
    return path
