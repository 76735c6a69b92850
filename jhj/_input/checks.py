"""Checks on arguments, and the limits on the size of a computation."""

import math
import sys
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array

MAX_POINTS = 50_000_000  # in a grid, over all branches, or in all stored snapshots
MAX_STEPS = 100_000_000
MAX_UPDATES = 10**13  # grid points times steps


def reals(values: Any) -> Array:
    """`values` as floats, with NaN where they are masked. Anything but reals is a TypeError."""
    if type(values) is np.ndarray and values.dtype == np.float64:  # as in every step of a run
        return values
    if isinstance(values, np.ma.MaskedArray):
        return np.where(np.ma.getmaskarray(values), np.nan, reals(values.data))
    if isinstance(values, list | tuple) and np.ma.MaskedArray in map(type, values):
        return np.array([reals(row) for row in values])
    array = np.asarray(values)
    if array.dtype == object:
        if any(isinstance(v, str | bytes | complex) for v in array.flat):
            raise TypeError
        return np.array([float(v) for v in array.flat]).reshape(array.shape)
    if array.dtype.kind not in "fiub":
        raise TypeError
    return array.astype(float, copy=False)


def number(name: str, value: Any) -> float:
    """Return `value` as a float, which may be infinite but not NaN."""
    try:
        if np.ndim(value) != 0:
            raise TypeError
        result = float(reals(value))
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a real number, got {value!r}") from None
    if math.isnan(result):
        raise ValueError(f"{name} must be a real number, got NaN")
    return result


def finite(name: str, value: Any) -> float:
    result = number(name, value)
    if math.isinf(result):
        raise ValueError(f"{name} must be finite, got {result}")
    return result


def positive(name: str, value: Any) -> float:
    result = finite(name, value)
    if result <= 0:
        raise ValueError(f"{name} must be positive, got {result:g}")
    return result


def nonnegative(name: str, value: Any) -> float:
    result = finite(name, value)
    if result < 0:
        raise ValueError(f"{name} must not be negative, got {result:g}")
    return result


def limiter(value: Any) -> float:
    result = number("the flux limiter A", value)
    if result == math.inf:
        raise ValueError("the flux limiter A must be finite, or -inf for no limit")
    return result


def vector(name: str, values: ArrayLike, least: float = -math.inf) -> Array:
    """Return a one-dimensional copy of `values`, all finite and none below `least`."""
    try:
        result = np.array(reals(values), ndmin=1)
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be a list of real numbers, got {values!r}") from None
    if result.ndim != 1:
        raise ValueError(f"{name} must be one-dimensional, got shape {result.shape}")
    if not np.isfinite(result).all():
        raise ValueError(f"{name} must be finite, but holds NaN, infinity or a masked value")
    if (result < least).any():
        wanted = "negative" if least == 0 else f"below {least:g}"
        raise ValueError(f"{name} must not be {wanted}, but holds {result.min():g}")
    return result


def distances(name: str, values: ArrayLike) -> Array:
    try:
        array = np.asarray(values)
        if array.dtype.kind not in "fiu":
            raise ValueError
    except ValueError:
        raise ValueError(f"{name} must be a real number or an array, got {values!r}") from None
    return vector(name, array.ravel(), least=0).reshape(array.shape)


def pairs(y: ArrayLike, x: ArrayLike) -> tuple[Array, Array, tuple[int, ...]]:
    """y and x broadcast together and flattened, and the shape to give the result."""
    y, x = distances("y", y), distances("x", x)
    try:
        shape = np.broadcast_shapes(y.shape, x.shape)
    except ValueError:
        raise ValueError(
            f"y and x must broadcast together, but have shapes {y.shape} and {x.shape}; "
            "for every pair, pass y[:, None]"
        ) from None
    within_limit("points", math.prod(shape), MAX_POINTS, "work in pieces")
    return np.broadcast_to(y, shape).ravel(), np.broadcast_to(x, shape).ravel(), shape


def slope_ranges(low: ArrayLike, high: ArrayLike, branches: int) -> tuple[Array, Array]:
    """The ends of a range of slopes for each branch, given for each or for all."""
    ends = {"low": vector("low", low), "high": vector("high", high)}
    for name, slopes in ends.items():
        if slopes.size not in (1, branches):
            raise ValueError(f"{name} must be one slope or one per branch, got {slopes.size}")
    lows, highs = (np.broadcast_to(slopes, branches) for slopes in ends.values())
    if (lows > highs).any():
        raise ValueError(f"low must be less than or equal to high, got {lows} and {highs}")
    return lows, highs


def two_branches(u: ArrayLike, points: int) -> Array:
    wanted = f"u must be numbers with a row for each of 2 branches and {points} columns, as x has"
    try:
        values = reals(u)
    except (TypeError, ValueError):
        raise ValueError(f"{wanted}, got {type(u).__name__}") from None
    if values.shape[-2:] != (2, points):
        raise ValueError(f"{wanted}, got shape {values.shape}")
    return values


def branch(name: str, value: Any, count: int) -> int:
    whole = isinstance(value, int | np.integer) and not isinstance(value, bool)
    if not (whole and 0 <= value < count):
        hint = "; with one branch, pass source=0, target=0" if count == 1 else ""
        raise ValueError(f"{name} must be a branch from 0 to {count - 1}, got {value!r}{hint}")
    return int(value)


def warn(message: str, category: type[Warning] = RuntimeWarning) -> None:
    """Warn at the line of the user's program that called the library."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "jhj":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def within_limit(what: str, count: float, limit: int, remedy: str) -> None:
    if not count <= limit:
        raise ValueError(f"too many {what}: {count:.3g} needed, the limit is {limit:,}; {remedy}")
