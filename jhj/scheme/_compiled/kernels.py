"""Compiled code for one Hamiltonian or one junction function, made from its trace.

A *sweep* is one step on a stretch of one branch. It works in place, by storing the new value of
point i + 1 where point i was, so that n + 2 old values become n new ones. It returns H- of the
first slope, which is what a flux-limited junction asks of the branch.
"""

import functools
from dataclasses import dataclass
from typing import Any

import numba
import numpy as np
from numba import types

from jhj._common import Array
from jhj._sampling import tolerances as tol
from jhj.problem.checked import CheckedHamiltonian
from jhj.problem.hamiltonian import Quadratic, checked
from jhj.scheme._compiled.stand_ins import stand_in
from jhj.scheme._compiled.trace import Formula, Untraceable, trace
from jhj.scheme.formulas import godunov

POINTER = types.CPointer(types.float64)
SIGNATURE = types.float64(POINTER, types.intp, POINTER, types.float64, types.float64)

# H+(p) is H(p) or H(p0), and H-(p) is the other one, so H is computed once for each slope.
_SWEEP = """
def kernel(u, n, c, dx, dt):
    {constants}
    p0, least = c[0], c[1]
    x0 = (u[1] - u[0]) {over_dx}
    {lines}
    plus, first_minus = where(x0 <= p0, least, {result}), where(x0 >= p0, least, {result})
    for i in range(n):
        x0 = (u[i + 2] - u[i + 1]) {over_dx}
        {inner_lines}
        left, plus = plus, where(x0 <= p0, least, {result})
        right = where(x0 >= p0, least, {result})
        u[i] = u[i + 1] - dt * where((left > right) | (left != left), left, right)
    return first_minus
"""
_JUNCTION = """
def kernel(p, n, c, dx, dt):
    {constants}
    {slopes}
    {lines}
    return {result}
"""


@numba.njit(forceinline=True)
def where(condition: bool, yes: float, no: float) -> float:
    """Both values are computed first, so a loop with this in it needs no jump."""
    return yes if condition else no


@numba.njit(error_model="numpy")
def interp(x: float, c: Any, start: int) -> float:
    """`np.interp`, in a table that `trace.Knots` has laid out from c[start] on."""
    n = int(c[start])
    xs, ys, slopes, guide = start + 2, start + 2 + n, start + 2 + 2 * n, start + 2 + 3 * n
    if not c[xs] < x < c[xs + n - 1]:
        return x if x != x else c[ys] if x <= c[xs] else c[ys + n - 1]
    bucket = int((x - c[xs]) * c[start + 1])
    low, high = int(c[guide + bucket]), int(c[guide + bucket + 1])
    while low < high:
        middle = (low + high + 1) >> 1
        if c[xs + middle] <= x:
            low = middle
        else:
            high = middle - 1
    return c[slopes + low] * (x - c[xs + low]) + c[ys + low]


@dataclass(frozen=True)
class Kernel:
    """Machine code with the signature (values, n, constants, dx, dt), and its constants."""

    code: Any
    constants: Array
    cost: int  # of one cell update, roughly, in additions

    def __call__(self, values: Array, n: int) -> float:
        pointer = self.code.ctypes.argtypes[0]
        data, constants = values.ctypes.data_as(pointer), self.constants.ctypes.data_as(pointer)
        return self.code.ctypes(data, n, constants, 1.0, 1.0)


def sweep(H: CheckedHamiltonian, literal: bool) -> Kernel:
    """The sweep for H. If `literal`, it rounds as the NumPy step does, at some cost in speed."""
    if type(H.function) is Quadratic:
        return _parabola_sweep(H.scale, H.argmin, H.minimum, literal)
    return _traced_sweep(H, literal)


@functools.lru_cache(maxsize=128)
def _parabola_sweep(scale: float, argmin: float, minimum: float, literal: bool) -> Kernel:
    """A Quadratic cannot change, so it need not be traced again for every run."""
    return _traced_sweep(checked(Quadratic(scale, argmin, minimum)), literal)


def _traced_sweep(H: CheckedHamiltonian, literal: bool) -> Kernel:
    formula = trace(stand_in(H.function), None, literal)
    source = _fill(_SWEEP, formula, over_dx="/ dx" if literal else "* (1.0 / dx)")
    constants = _constants(formula, H.argmin, float(H(H.argmin)))
    kernel = Kernel(_compile(source), constants, formula.cost + (40 if literal else 10))

    # With dx = dt = 1, the three values -p, 0, p become minus the flux at the slope p.
    p = H.argmin + H.shape.width * np.sinh(np.linspace(-4.1, 3.9, 64))
    u = np.outer(p, [-1.0, 0.0, 1.0]).ravel()
    kernel(u, u.size - 2)
    _require_same(-u[::3], godunov(H, p, p), p)
    return kernel


def junction(F: Any, centre: Array, literal: bool) -> Kernel:
    """The compiled F, checked at slopes around `centre`."""
    formula = trace(stand_in(F.function), centre.size, literal)
    slopes = "; ".join(f"x{k} = p[{k}]" for k in range(centre.size))
    code = _compile(_fill(_JUNCTION, formula, slopes=slopes))
    kernel = Kernel(code, _constants(formula), formula.cost)
    spread = np.random.default_rng(0).uniform(-1, 1, (24, centre.size))
    samples = centre + np.geomspace(0.1, 10, 24)[:, None] * spread
    got, expected = np.array([(kernel(p, p.size), F(p)) for p in samples]).T
    _require_same(got, expected, samples)
    return kernel


def _require_same(got: Array, expected: Array, p: Array) -> None:
    finite = np.isfinite(expected)  # Python raises on overflow, where compiled code goes on
    size = np.abs(expected[finite])
    wrong = ~(np.abs(got[finite] - expected[finite]) <= tol.ROUNDING * (size + np.median(size)))
    if wrong.any():
        k = np.flatnonzero(finite)[wrong.argmax()]
        raise Untraceable(f"at p = {p[k]} it gives {expected[k]}, but {got[k]} once compiled")


def _constants(formula: Formula, p0: float = 0.0, least: float = 0.0) -> Array:
    return np.concatenate([[p0, least], formula.constants, *formula.tables])


def _fill(template: str, formula: Formula, **more: str) -> str:
    count = len(formula.constants)
    constants = [f"c{k} = c[{k + 2}]" for k in range(count)] + [f"tables = {count + 2}"]
    return template.format(
        constants="; ".join(constants),
        lines="\n    ".join(formula.lines),
        inner_lines="\n        ".join(formula.lines),
        result=formula.result,
        **more,
    )


@functools.lru_cache(maxsize=128)
def _compile(source: str) -> Any:
    names: dict[str, Any] = {"np": np, "where": where, "interp": interp}
    exec(source, names)
    return numba.cfunc(SIGNATURE, error_model="numpy")(names["kernel"])
