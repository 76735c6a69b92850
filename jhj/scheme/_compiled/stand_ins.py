"""Copies of a user's functions in which `math`, `float`, `np.where` and the like accept symbols.

Nothing is patched: a copy runs the same bytecode, but sees the world through `stand_in`.
"""

import builtins
import functools
import math
import types
from collections.abc import Callable
from typing import Any

import numpy as np

from jhj._input.functions import Vectorised
from jhj.scheme._compiled.trace import Knots, Symbol, Symbols, Untraceable, elementwise, symbolic


def _has_symbol(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype == object
    return any(map(_has_symbol, value)) if type(value) in (list, tuple) else type(value) is Symbol


def _on_symbols(original: Any, replacement: Callable[..., Any]) -> Callable[..., Any]:
    def function(*arguments: Any, **options: Any) -> Any:
        return (replacement if _has_symbol(arguments) else original)(*arguments, **options)

    return function


def _array(value: Any, dtype: Any = float, **_: Any) -> Any:
    if np.dtype(float if dtype is _Float else dtype) != float:
        raise Untraceable(f"it converts its argument to {np.dtype(dtype)}")
    return symbolic(np.array(value, dtype=object))


class _FloatType(type):
    def __instancecheck__(cls, value: Any) -> bool:
        return isinstance(value, float | Symbol)


class _Float(metaclass=_FloatType):
    """`float`, as a conversion, as a dtype and as the second argument of `isinstance`."""

    dtype = np.dtype(float)

    def __new__(cls, value: Any = 0.0) -> Any:
        return np.asarray(value).item() if _has_symbol(value) else float(value)


def _extreme(builtin: Callable[..., Any], beats: str) -> Callable[..., Any]:
    """Python's max or min, without a new way through the function for each comparison."""

    def better(best: Any, other: Any) -> Any:
        return elementwise("where", elementwise(beats, other, best), other, best)

    def function(*arguments: Any, **options: Any) -> Any:
        values = list(arguments[0] if len(arguments) == 1 else arguments)
        if options or not _has_symbol(values):
            return builtin(values, **options)
        return functools.reduce(better, values)

    return function


def _select(conditions: Any, choices: Any, default: Any = 0.0) -> Any:
    for condition, choice in reversed(list(zip(conditions, choices, strict=True))):
        default = elementwise("where", condition, choice, default)
    return default


def _piecewise(x: Any, conditions: Any, pieces: Any) -> Any:
    conditions = [conditions] if isinstance(conditions, Symbol) else conditions
    values = [piece(x) if callable(piece) else piece for piece in pieces]
    count = len(conditions)  # the last that holds wins, and one more piece is the default
    return _select(conditions[::-1], values[:count][::-1], *values[count:])


def _interp(x: Any, xp: Any, fp: Any) -> Any:
    return elementwise("interp", x, Knots(xp, fp))


def _clip(x: Any, a_min: Any = None, a_max: Any = None) -> Any:
    x = x if a_min is None else np.maximum(x, a_min)
    return x if a_max is None else np.minimum(x, a_max)


def _log(x: Any, base: Any = None) -> Any:
    return np.log(x) if base is None else np.log(x) / np.log(base)


_SAME_NAME = (
    "sqrt cbrt exp exp2 expm1 log2 log10 log1p sin cos tan sinh cosh tanh fabs floor ceil hypot "
    "copysign isnan isfinite"
).split()
_INVERTED = "sin cos tan tan2 sinh cosh tanh".split()
_REPLACEMENTS: dict[Any, Any] = {
    **{getattr(math, f): getattr(np, f) for f in _SAME_NAME},
    **{getattr(math, "a" + f): getattr(np, "arc" + f) for f in _INVERTED},
    **dict.fromkeys([np.array, np.asarray, np.asanyarray], _array),
    math.pow: np.power,
    math.log: _log,
    math.fsum: sum,
    np.where: functools.partial(elementwise, "where"),
    np.clip: _clip,
    np.select: _select,
    np.piecewise: _piecewise,
    np.interp: _interp,
    np.linalg.norm: lambda p: np.sqrt(np.sum(np.square(_array(p)))),
}
_STAND_INS = {id(f): _on_symbols(f, replacement) for f, replacement in _REPLACEMENTS.items()} | {
    id(float): _Float,
    id(max): _extreme(max, "greater"),
    id(min): _extreme(min, "less"),
}


def stand_in(value: Any) -> Any:
    """What a traced function sees in place of `value`."""
    if id(value) in _STAND_INS:
        return _STAND_INS[id(value)]
    if isinstance(value, types.FunctionType):
        return value if _is_library(value) else _lazy_copy(value)
    if isinstance(value, types.MethodType) and not _is_library(value.__func__):
        return types.MethodType(stand_in(value.__func__), stand_in(value.__self__))
    if isinstance(value, functools.partial):
        function, arguments, options = stand_in((value.func, value.args, value.keywords))
        return functools.partial(function, *arguments, **options)
    if isinstance(value, Vectorised | np.vectorize):
        function = value.function if isinstance(value, Vectorised) else value.pyfunc
        return _on_symbols(value, functools.partial(_on_each, stand_in(function)))
    if type(value) in (list, tuple, dict) and len(value) <= 1000:
        if isinstance(value, dict):
            return {key: stand_in(item) for key, item in value.items()}
        return type(value)(map(stand_in, value))
    if isinstance(value, types.ModuleType | types.SimpleNamespace):
        return _View(value)
    if type(value).__module__.startswith("numba.") and hasattr(value, "py_func"):
        return stand_in(value.py_func)
    plain = isinstance(value, type | float | int | tuple | list | dict | Symbol | np.ndarray)
    return value if plain or _is_library(type(value)) else _View(value)


def _on_each(function: Callable[..., Any], *arguments: Any) -> Symbols:
    each = np.frompyfunc(function, len(arguments), 1)
    values = each(*(np.array(argument, dtype=object) for argument in arguments))
    return np.array(values, dtype=object).view(Symbols)


def _is_library(definition: Any) -> bool:
    package = (getattr(definition, "__module__", None) or "").partition(".")[0]
    return package in ("builtins", "numpy", "scipy", "fractions", "enum", "functools", "operator")


def _lazy_copy(function: types.FunctionType) -> Callable[..., Any]:
    """The copy is made at each call, so functions that refer to each other cause no regress."""

    def call(*arguments: Any, **options: Any) -> Any:
        code = function.__code__
        world = vars(builtins) | function.__globals__
        names = {name: stand_in(world[name]) for name in _names(code) if name in world}
        names["__builtins__"] = builtins
        cells = tuple(types.CellType(stand_in(c.cell_contents)) for c in function.__closure__ or ())
        copy = types.FunctionType(code, names, None, stand_in(function.__defaults__), cells)
        copy.__kwdefaults__ = stand_in(function.__kwdefaults__)
        return copy(*arguments, **options)

    return call


def _names(code: types.CodeType) -> set[str]:
    inner = [_names(c) for c in code.co_consts if isinstance(c, types.CodeType)]
    return set(code.co_names).union(*inner)


class _View:
    """An object or a module whose attributes are stand-ins, and whose methods see it so too."""

    def __init__(self, original: Any) -> None:
        object.__setattr__(self, "_original", original)

    def __getattribute__(self, name: str) -> Any:
        return stand_in(getattr(object.__getattribute__(self, "_original"), name))

    def __call__(self, *arguments: Any, **options: Any) -> Any:
        original = object.__getattribute__(self, "_original")
        return stand_in(original.__call__)(*arguments, **options)

    def __getitem__(self, key: Any) -> Any:
        return stand_in(object.__getattribute__(self, "_original")[key])
