"""Sends a plug-in to another process, which may not be able to see its file."""

from __future__ import annotations

import site
import sys
import sysconfig
from typing import Any

from netsim.errors import InputError

_LIBRARIES = (
    *site.getsitepackages(),
    site.getusersitepackages(),
    *map(sysconfig.get_path, ("stdlib", "platstdlib")),
)


def is_users_own(module: object) -> bool:
    """Is it a Python file that is neither installed nor part of netsim?"""
    names = getattr(module, "__dict__", {})
    file, package = names.get("__file__"), str(names.get("__name__")).partition(".")[0]
    is_source = isinstance(file, str) and file.endswith(".py")
    return is_source and not str(file).startswith(_LIBRARIES) and package != "netsim"


def pack(value: Any) -> bytes:
    """Pickle it, with the code of every module of the user's own that it refers to."""
    import cloudpickle

    own = [
        module
        for name, module in list(sys.modules.items())
        if is_users_own(module)
        and module.__name__ == name
        and name not in cloudpickle.list_registry_pickle_by_value()
    ]
    for module in own:
        cloudpickle.register_pickle_by_value(module)
    try:
        return cloudpickle.dumps(value)
    except Exception as error:
        raise InputError(
            f"the plug-in cannot be sent to another process ({error}). Open files, locks and "
            "connections inside its __init__, and pass its class."
        ) from None
    finally:
        for module in own:
            cloudpickle.unregister_pickle_by_value(module)
