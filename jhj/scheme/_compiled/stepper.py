"""Many steps of the scheme in compiled code. Importing this module imports Numba.

A point depends only on its neighbours, so a stretch of the grid can be taken several steps ahead
on its own, if it may lose a point at each open end with every step::

    after the steps     |junction |         |   tile    |
                        |          \\       /             \\
    before              |           \\     /               \\

The stretches overlap below and meet above. Each is small enough to stay in the fastest cache.
Threads divide the grid in the same way, on a larger scale.
"""

import ctypes
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numba
import numpy as np
from numba import types

from jhj._common import Array
from jhj.problem.checked import CheckedProblem
from jhj.problem.hamiltonian import Quadratic
from jhj.scheme._compiled import kernels, parabola
from jhj.scheme._compiled.trace import Untraceable
from jhj.scheme._stretches import in_stretches

_DEPTH = 64  # steps that a tile takes at a time
_TILE = 4096  # points in a tile: 32 kB
_ROUND = 32  # a sweep runs on to a multiple of this many points, which vector code takes whole
_WORK_PER_THREAD = 2e7  # additions: half a millisecond, well above the cost of starting a thread


class Stepper:
    """The compiled scheme for one problem. Raises `Untraceable` if there is none."""

    def __init__(self, problem: CheckedProblem, dx: float, literal: bool) -> None:
        def build(name: str, make: Callable[..., kernels.Kernel], *parts: Any) -> kernels.Kernel:
            try:
                return make(*parts, literal)
            except Untraceable as error:
                raise Untraceable(f"{name} cannot be compiled: {error}") from error

        hamiltonians = problem.hamiltonians
        self.kernels = [
            build(f"hamiltonians[{branch}]", kernels.sweep, H)
            for branch, H in enumerate(hamiltonians)
        ]
        self.cost = sum(kernel.cost for kernel in self.kernels) / len(hamiltonians)
        if problem.F:
            centre = np.array([H.argmin for H in hamiltonians])
            self.kernels.append(build("F", kernels.junction, problem.F, centre))
        self.table = np.array([(k.code.address, k.constants.ctypes.data) for k in self.kernels])
        self.parabolas = np.zeros((len(hamiltonians), 3))  # a scale of 0 marks any other H
        for branch, H in enumerate(hamiltonians):
            if type(H.function) is Quadratic and not literal:
                self.parabolas[branch] = H.scale, H.argmin, H.minimum
        self.dx = dx
        self._alone(np.zeros((len(hamiltonians), 2)), dx, np.empty(0))  # fail now, if at all

    def advance(self, U: Array, dt: float, limiters: Array) -> Array:
        """Threads meet again after a leg of steps short enough that their overlaps stay small."""
        for count in range(_threads(), 0, -1):
            leg = min(limiters.size, max(U.shape[1] // (8 * count * _DEPTH), 1) * _DEPTH)
            if U.size * leg * self.cost >= count * _WORK_PER_THREAD:
                break
        if count == 1:
            return self._alone(U, dt, limiters)
        with ThreadPoolExecutor(count - 1) as pool:
            for part in np.split(limiters, range(leg, limiters.size, leg)):
                U = in_stretches(self._alone, U, part.size, count, dt, part, pool=pool)
        return U

    def _alone(self, U: Array, dt: float, limiters: Array) -> Array:
        branches, points = U.shape
        grids = np.empty((2, branches, points + _DEPTH))
        grids[0, :, :points] = U
        near = np.zeros((branches, 3 * _DEPTH + _ROUND))
        tile = np.zeros(_TILE + 2 * _ROUND)
        tile = tile[-tile.ctypes.data % 64 // 8 :]  # start on a cache line
        last = _advance(grids, limiters, self.table, self.parabolas, self.dx, dt, near, tile)
        return grids[last, :, :points]


def _threads() -> int:
    """The cores that this process may use, or NUMBA_NUM_THREADS if that is set; at most 8."""
    return min(numba.config.NUMBA_NUM_THREADS, 8)  # type: ignore[attr-defined]


# Kernels are called through a table of their addresses, so a new one recompiles nothing here.
_ARGUMENTS = kernels.SIGNATURE.args
_KERNEL = numba.typeof(numba.cfunc(kernels.SIGNATURE)(lambda u, n, c, dx, dt: 0.0).ctypes)


@numba.cfunc(types.float64(types.CPointer(_KERNEL), *_ARGUMENTS))
def _through_table(row: Any, values: Any, n: int, constants: Any, dx: float, dt: float) -> float:
    return row[0](values, n, constants, dx, dt)


_ADDRESS, _REAL = ctypes.c_size_t, ctypes.c_double
_by_address = ctypes.cast(
    _through_table.ctypes, ctypes.CFUNCTYPE(_REAL, *[_ADDRESS] * 4, _REAL, _REAL)
)


@numba.njit(forceinline=True)
def _call(row: Any, values: Array, n: int, dx: float, dt: float) -> float:
    """Call a `Kernel`, given a row with the addresses of its code and of its constants."""
    return _by_address(row.ctypes.data, values.ctypes.data, n, row[1], dx, dt)


@numba.njit(nogil=True, error_model="numpy")
def _advance(
    grids: Array,
    limiters: Array,
    table: Any,
    parabolas: Array,
    dx: float,
    dt: float,
    near: Array,
    tile: Array,
) -> int:
    """Take a step per limiter from grids[0], and return which of the two grids holds the result."""
    branches, points = grids.shape[1], grids.shape[2] - _DEPTH
    old, p = 0, np.empty(branches)
    for done in range(0, limiters.size, _DEPTH):
        steps = min(_DEPTH, limiters.size - done)
        head = min(steps, points)
        for b in range(branches):
            u, new = grids[old, b], grids[1 - old, b]
            for i in range(steps):  # beyond the grid, where nothing matters, u goes straight on
                u[points + i] = u[points - 1] + (i + 1) * (u[points - 1] - u[points - 2])
            for i in range(head + steps):
                near[b, steps + i] = u[i]
            quadratic = parabolas[b, 0] > 0
            most = _TILE - 2 * steps * (parabola.LANES if quadratic else 1)
            tiles = max((points - head + most - 1) // most, 1)
            size = max((points - head + tiles - 1) // tiles, 1)  # equal tiles overlap least
            for start in range(head, points, size):
                n = min(size, points - start)
                source, target = u[start - steps :], new[start:]
                if quadratic:
                    parabola.advance(source, target, n, steps, tile, parabolas[b], dx, dt)
                    continue
                for i in range(n + 2 * steps):
                    tile[i] = source[i]
                for left in range(steps - 1, -1, -1):
                    whole = (n + 2 * left + _ROUND - 1) & -_ROUND
                    _call(table[b], tile, whole, dx, dt)
                for i in range(n):
                    target[i] = tile[i]

        # Near the junction the branches step together. Its value is in the column `at`.
        for at in range(steps, 0, -1):
            value, F = near[0, at], limiters[done + steps - at]
            whole = (head + at - 2 + _ROUND - 1) & -_ROUND
            for b in range(branches):
                p[b] = (near[b, at + 1] - value) / dx
                minus = _call(table[b], near[b, at:], whole, dx, dt)
                if minus > F:
                    F = minus
            if len(table) > branches:
                F = _call(table[branches], p, branches, dx, dt)
            for b in range(branches):
                near[b, at - 1] = value - dt * F
        old = 1 - old
        for b in range(branches):
            for i in range(head):
                grids[old, b, i] = near[b, i]
    return old
