"""Gives a plug-in its parameters, and says clearly when it does not take them."""

import inspect
from collections.abc import Mapping
from functools import partial
from typing import Any

from netsim.errors import InputError, NetsimError, PluginError, suggest


def name_of(scheduler: object) -> str:
    if isinstance(scheduler, str):
        return scheduler
    if isinstance(scheduler, partial):
        settings = "".join(f",{key}={value}" for key, value in scheduler.keywords.items())
        return name_of(scheduler.func) + settings
    name = getattr(scheduler, "name", None) or getattr(scheduler, "__name__", None)
    return name if isinstance(name, str) else type(scheduler).__name__


def configured(plugin: Any, parameters: dict[str, Any], arguments: tuple[str, ...]) -> Any:
    """An instance of a class, or a function with its parameters bound."""
    is_class = isinstance(plugin, type)
    try:
        signature = inspect.signature(plugin)
    except ValueError:  # compiled code may have none
        signature = inspect.signature(lambda *arguments, **parameters: None)
    try:
        signature.bind(*(() if is_class else arguments), **parameters)
    except TypeError as error:
        if not any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values()):
            check_known(parameters, parameter_names(plugin, len(arguments)))
        call = "" if is_class else ", ".join(arguments)
        raise InputError(
            f"it cannot be called as {name_of(plugin)}({call}): {error}. "
            "Parameters follow the name, as in NAME,key=value."
        ) from None
    if not is_class:
        return partial(plugin, **parameters) if parameters else plugin
    try:
        return plugin(**parameters)
    except NetsimError:
        raise
    except (Exception, SystemExit) as error:
        raise PluginError(f"building {name_of(plugin)} raised {error!r}") from error


def parameter_names(plugin: Any, arguments: int) -> list[str]:
    names = list(inspect.signature(plugin).parameters)
    return names if isinstance(plugin, type) else names[arguments:]


def check_known(parameters: Mapping[str, Any], known: list[str]) -> None:
    for key in parameters:
        if key not in known:
            remedy = suggest(key, known) if known else "It takes none."
            if key == "delta_s":
                remedy = "That belongs to the duration rule: use --duration td,delta_s=…"
            raise InputError(f"it has no parameter {key!r}. {remedy}")
