"""Sends a plug-in to another process, which may not be able to see its file."""

from __future__ import annotations

import site
import sys
import sysconfig
from typing import Any

from netsim.errors import InputError


def pack(value: Any) -> bytes:
    """Pickle it, with the code of every module of the user's own that it refers to."""
    import cloudpickle

    libraries = (
        *site.getsitepackages(),
        site.getusersitepackages(),
        *map(sysconfig.get_path, ("stdlib", "platstdlib")),
    )
    own = [
        module
        for name, module in list(sys.modules.items())
        if isinstance(file := getattr(module, "__dict__", {}).get("__file__"), str)
        and file.endswith(".py")
        and not file.startswith(libraries)
        and name.partition(".")[0] != "netsim"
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
