"""Turning a Python function into straight-line arithmetic, by calling it on symbols.

Every number that the function brings in, whether a literal, a global or an attribute, becomes an
entry of a list of constants. The text therefore describes a whole family of functions, and a
fresh trace always holds today's values.
"""

import functools
import numbers
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from jhj._common import Array

_MOST_PATHS, _MOST_LINES = 128, 1000

#: NumPy's functions that the C library computes, one number at a time.
_LIBRARY = (
    "exp exp2 expm1 log log2 log10 log1p sin cos tan arcsin arccos arctan sinh cosh tanh "
    "arcsinh arccosh arctanh cbrt"
).split()
_LIBRARY_OF_TWO = "power hypot arctan2 logaddexp remainder floor_divide".split()
_COMPARISONS = {
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
    "equal": "==",
    "not_equal": "!=",
}
#: The text of each operation. Truth values are the numbers 0 and 1.
_TEXT = {
    "add": "{0} + {1}",
    "subtract": "{0} - {1}",
    "multiply": "{0} * {1}",
    "divide": "{0} / {1}",
    "negative": "-{0}",
    "positive": "{0}",
    "conjugate": "{0}",
    "square": "{0} * {0}",
    "reciprocal": "1.0 / {0}",
    "absolute": "abs({0})",
    "fabs": "abs({0})",
    "sign": "where({0} > 0.0, 1.0, where({0} < 0.0, -1.0, {0}))",
    "maximum": "where(({0} > {1}) | ({0} != {0}), {0}, {1})",
    "minimum": "where(({0} < {1}) | ({0} != {0}), {0}, {1})",
    "fmax": "where(({0} > {1}) | ({1} != {1}), {0}, {1})",
    "fmin": "where(({0} < {1}) | ({1} != {1}), {0}, {1})",
    "heaviside": "where({0} > 0.0, 1.0, where({0} < 0.0, 0.0, {1} + {0}))",
    "where": "where({0} != 0.0, {1}, {2})",
    "interp": "interp({0}, c, tables + int({1}))",
    "copysign": "np.copysign({0}, {1})",
    "isnan": "where({0} != {0}, 1.0, 0.0)",
    "isfinite": "where(abs({0}) < np.inf, 1.0, 0.0)",
    **dict.fromkeys(["logical_not", "invert"], "where({0} == 0.0, 1.0, 0.0)"),
    **dict.fromkeys(["logical_and", "bitwise_and"], "where(({0} != 0) & ({1} != 0), 1.0, 0.0)"),
    **dict.fromkeys(["logical_or", "bitwise_or"], "where(({0} != 0) | ({1} != 0), 1.0, 0.0)"),
    **{name: f"where({{0}} {sign} {{1}}, 1.0, 0.0)" for name, sign in _COMPARISONS.items()},
    **{name: f"np.{name}({{0}})" for name in ["sqrt", "floor", "ceil", *_LIBRARY]},
    **{name: f"np.{name}({{0}}, {{1}})" for name in _LIBRARY_OF_TWO},
}


class Untraceable(Exception):
    """The function does something that is not arithmetic on its argument."""


@dataclass(frozen=True)
class Formula:
    """Assignments that compute `result` from the inputs x0, x1, ... and constants c0, c1, ..."""

    lines: tuple[str, ...]
    result: str
    constants: tuple[float, ...]
    tables: tuple[Array, ...]
    cost: int  # roughly, in additions
    elementary: int  # how many of the operations are such as exp, arctan and real powers


class Knots:
    """A table for `np.interp`, with a guide to the knots that lie in each of n equal buckets."""

    def __init__(self, x: Any, y: Any) -> None:
        x, y = np.asarray(x, dtype=float), np.asarray(y, dtype=float)
        if x.size < 2 or x.shape != y.shape or not (np.diff(x) > 0).all() or np.isinf(x).any():
            raise Untraceable("it calls np.interp with knots that are not finite and increasing")
        density = x.size / (x[-1] - x[0])
        buckets = np.floor((x - x[0]) * density)
        guide = np.maximum(np.searchsorted(buckets, np.arange(x.size + 2)) - 1, 0)
        self.layout = np.r_[x.size, density, x, y, np.diff(y) / np.diff(x), 0.0, guide]


class _Tape:
    """The operations seen so far, over all the ways through the function's `if` statements."""

    def __init__(self, literal: bool) -> None:
        self.literal = literal
        self.lines: list[str] = []
        self.constants: list[float] = []
        self.tables: list[Array] = []
        self.cost = self.paths = self.elementary = 0
        # One way through: the answers to give, the questions asked, and the operations met.
        self.answers: tuple[bool, ...] = ()
        self.questions: list[Symbol] = []
        self.position = 0
        self.seen: dict[tuple[Any, ...], Symbol] = {}

    def name(self, value: Any) -> str:
        if isinstance(value, np.ndarray) and value.size == 1:
            value = value.item()
        if isinstance(value, Symbol) and value.tape is self:
            return value.name
        if isinstance(value, Knots):
            self.tables.append(value.layout)
            value = sum(table.size for table in self.tables[:-1])
        if not isinstance(value, numbers.Real | np.bool_):
            raise Untraceable(f"it works with a {type(value).__name__}, not a real number")
        self.constants.append(float(value))
        return f"c{len(self.constants) - 1}"

    def write(self, operation: str, *arguments: Any) -> "Symbol":
        if operation not in _TEXT:
            raise Untraceable(f"it uses {operation}, which has no compiled form")
        if len(self.lines) >= _MOST_LINES:
            raise Untraceable(f"it takes more than {_MOST_LINES} operations")
        symbol = Symbol(self, f"v{len(self.lines)}")
        self.lines.append(f"{symbol.name} = " + _TEXT[operation].format(*map(self.name, arguments)))
        if operation in ("divide", "sqrt"):
            self.cost += 50
        else:
            self.cost += 500 if operation in (*_LIBRARY, *_LIBRARY_OF_TWO, "interp") else 1
        self.elementary += operation in (*_LIBRARY, "power", "arctan2")
        return symbol

    def record(self, operation: str, *arguments: Any) -> "Symbol":
        """Write an operation, unless an earlier way through shared it."""
        self.position += 1
        key = (self.position, self.answers[: len(self.questions)])
        if key not in self.seen:
            self.seen[key] = self.write(operation, *arguments)
        return self.seen[key]

    def ask(self, condition: "Symbol") -> bool:
        if len(self.questions) >= _MOST_PATHS:
            raise Untraceable("it loops for as long as its argument says")
        if len(self.questions) == len(self.answers):
            self.answers += (True,)
        self.questions.append(condition)
        return self.answers[len(self.questions) - 1]

    def explore(self, run: Callable[[], Any], answers: tuple[bool, ...] = ()) -> Any:
        """The value of `run()` on all the ways through it that begin with these answers."""
        self.paths += 1
        if self.paths > _MOST_PATHS:
            raise Untraceable(f"there are more than {_MOST_PATHS} ways through its conditions")
        self.answers, self.questions, self.position = answers, [], 0
        value = run()
        given, questions = self.answers, self.questions
        for k in reversed(range(len(answers), len(questions))):
            value = self.write("where", questions[k], value, self.explore(run, (*given[:k], False)))
        return value


def _apply(operation: str, *arguments: Any) -> Any:
    """One operation on single numbers, of which any may be a symbol."""
    tape = next((a.tape for a in arguments if isinstance(a, Symbol)), None)
    if tape is None:
        return np.asarray(getattr(np, operation)(*arguments)).item()
    first, last = arguments[0], arguments[-1]
    if operation in ("power", "float_power"):
        if isinstance(last, Symbol) or not (last == 0.5 or last in range(1, 17)):
            return tape.record("power", first, last)
        if last in (0.5, 1):
            return first if last == 1 else tape.record("sqrt", first)
        square = tape.record("square", _apply("power", first, last // 2))
        return square * first if last % 2 else square
    if operation == "divide" and not (tape.literal or isinstance(last, Symbol)):
        return first * (1 / np.float64(last))
    if operation == "clip":
        return _apply("minimum", _apply("maximum", first, arguments[1]), last)
    return tape.record(operation, *arguments)


def _plain(value: Any) -> Any:
    """An array of objects, on which NumPy's own loops call the operators of each symbol."""
    return np.array(value, dtype=object)


def symbolic(value: Any) -> Any:
    """Keep NumPy's functions coming back here when they are given this value."""
    if isinstance(value, np.ndarray) and value.dtype == object:
        return value.view(Symbols) if value.ndim else value.item()
    return value


def elementwise(operation: str, *arguments: Any) -> Any:
    each = np.frompyfunc(functools.partial(_apply, operation), len(arguments), 1)
    return symbolic(each(*map(_plain, arguments)))


def _ufunc(self: Any, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
    out = options.pop("out", None)
    if ufunc is np.matmul:
        value = symbolic(np.matmul(*map(_plain, inputs)))
    elif method == "__call__" and not options:
        value = elementwise(ufunc.__name__, *inputs)
    elif method == "reduce":
        pair = np.frompyfunc(functools.partial(_apply, ufunc.__name__), 2, 1)
        value = symbolic(pair.reduce(_plain(inputs[0]), **options | {"dtype": object}))
    else:
        raise Untraceable(f"it uses {ufunc.__name__} in a way that has no compiled form")
    if out is not None:
        out[0][...] = value
    return value if out is None else out[0]


def _operator(operation: str, reflected: bool = False) -> Callable[..., Any]:
    def method(*arguments: Any) -> Any:
        single = all(isinstance(a, Symbol | float | int) for a in arguments)
        return (_apply if single else elementwise)(operation, *arguments[:: -1 if reflected else 1])

    return method


class Symbol:
    """A number that is not known yet. Whatever is done with it goes on the tape."""

    shape, ndim, size = (), 0, 1
    __array_ufunc__ = _ufunc

    def __init__(self, tape: _Tape, name: str) -> None:
        self.tape, self.name = tape, name

    def __bool__(self) -> bool:
        return self.tape.ask(self)

    def __float__(self) -> float:
        raise Untraceable("it hands its argument to code that needs an actual number")

    __add__, __radd__ = _operator("add"), _operator("add", True)
    __sub__, __rsub__ = _operator("subtract"), _operator("subtract", True)
    __mul__, __rmul__ = _operator("multiply"), _operator("multiply", True)
    __truediv__, __rtruediv__ = _operator("divide"), _operator("divide", True)
    __pow__, __rpow__ = _operator("power"), _operator("power", True)
    __mod__, __floordiv__ = _operator("remainder"), _operator("floor_divide")
    __neg__, __pos__, __abs__ = _operator("negative"), _operator("positive"), _operator("absolute")
    __and__, __or__ = _operator("logical_and"), _operator("logical_or")
    __invert__, __int__ = _operator("logical_not"), __float__
    __lt__, __le__ = _operator("less"), _operator("less_equal")
    __gt__, __ge__ = _operator("greater"), _operator("greater_equal")
    __eq__, __ne__ = _operator("equal"), _operator("not_equal")


class Symbols(np.ndarray):
    """An array of symbols, such as the slopes at the junction."""

    __array_ufunc__ = _ufunc


def trace(function: Callable[..., Any], inputs: int | None, literal: bool) -> Formula:
    """Trace a function of one number, or of an array of `inputs` numbers.

    If `literal`, no operation is replaced by a quicker one that rounds differently.
    """
    tape = _Tape(literal)
    symbols = [Symbol(tape, f"x{k}") for k in range(inputs or 1)]

    def run() -> Any:
        return function(symbols[0] if inputs is None else symbolic(_plain(symbols)))

    try:
        with np.errstate(all="ignore"):
            result = tape.name(tape.explore(run))
    except Untraceable:
        raise
    except Exception as error:
        raise Untraceable(f"on a symbol it fails with {type(error).__name__}: {error}") from error
    lines, constants, tables = tuple(tape.lines), tuple(tape.constants), tuple(tape.tables)
    return Formula(lines, result, constants, tables, tape.cost, tape.elementary)
