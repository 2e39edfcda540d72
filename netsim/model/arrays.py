"""Array types, and the checks that turn a user's values into arrays."""

from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netsim.errors import InputError, brief
from netsim.model.labels import by_name, noun_for

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    """A copy backed by `bytes`, so that not even `setflags` makes it writable."""
    return np.frombuffer(array.tobytes(), dtype=array.dtype).reshape(array.shape)


def refrozen(state: dict[str, Any]) -> dict[str, Any]:
    """For `__setstate__`, since pickle and deepcopy hand back writable arrays."""
    return {key: frozen(x) if isinstance(x, np.ndarray) else x for key, x in state.items()}


def from_db(decibels: ArrayLike) -> Floats:
    with np.errstate(over="ignore"):
        return np.power(10.0, np.asarray(decibels, dtype=float) / 10)


def geometric_mean(values: Floats) -> float:
    return float(np.exp(np.log(values).mean())) if values.all() else 0.0


def untensored(value: Any) -> Any:
    """Another library's tensor as a numpy array, or a numpy scalar. Anything else as it is."""
    if isinstance(value, int | np.generic) or not hasattr(value, "__array__"):
        return value
    if hasattr(value, "detach") and hasattr(value, "cpu"):  # PyTorch's may refuse otherwise
        value = value.detach().cpu()
    return np.asanyarray(value)[()]


def as_floats(values: ArrayLike, what: str) -> Floats:
    try:
        array = np.asarray(untensored(values))
        if array.dtype.kind in "biufO" and values is not None:
            return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(
        f"{what} must hold only real numbers, in rows of equal length; got {brief(values)}."
    )


def finite_number(value: object, what: str, *, positive: bool = False) -> float:
    """`value` as a float, or an error that names `what`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if np.isfinite(number) and (number > 0 or not positive):
            return number
    kind = "a finite number above zero" if positive else "a finite number"
    raise InputError(f"{what} must be {kind}; got {brief(value)}.")


def whole_number(value: object, what: str, least: int = 0) -> int:
    if isinstance(value, int | np.integer) and not isinstance(value, bool) and value >= least:
        return int(value)
    raise InputError(f"{what} must be a whole number, {least} or more; got {brief(value)}.")


def per_link(values: ArrayLike, names: Sequence[str], what: str, *, signed: bool = False) -> Floats:
    """One finite value for each link or flow, from one number, a list, or labelled values."""
    array, noun = as_floats(by_name(values, names, what), what), noun_for(names)
    if array.ndim == 0:
        array = np.full(len(names), float(array))
    if array.shape != (len(names),):
        found = f"{array.size} values" if array.ndim == 1 else f"shape {array.shape}"
        raise InputError(
            f"{what} has {found}, but there are {len(names)} {noun}s. "
            f"Give one number, or one for each {noun}."
        )
    bad = ~np.isfinite(array) if signed else ~(np.isfinite(array) & (array >= 0))
    if bad.any():
        link = int(bad.argmax())
        raise InputError(
            f"{what} of {noun} {names[link]} is {array[link]:g}. "
            f"Give a finite number{'' if signed else ', zero or more'}."
        )
    return frozen(array)
