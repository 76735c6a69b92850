"""The reduced minimal action D0(y, x): the least cost of going from y to x in unit time."""

import copy
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from jhj._common import Array
from jhj._input import checks
from jhj._input.changes import require_unchanged, sample
from jhj._input.hypotheses import Regularity, require_lagrangians
from jhj._sampling.dual import Dual, Leg
from jhj._sampling.tolerances import FEW_OPERATIONS, TOP_SPEED
from jhj.problem.checked import Hamiltonians
from jhj.problem.hamiltonian import checked, read_hamiltonians

__all__ = ["MinimalAction", "Trajectory"]

# Zero speeds and infinite costs are part of the mathematics here.
_quiet = np.errstate(divide="ignore", invalid="ignore", over="ignore")
_TABLES = {"_plain", "_duals", "_regularity", "_regular"}  # caches, which no pickle restores


@dataclass(frozen=True)
class Trajectory:
    """Optimal paths from `y` at time 0 to `x` at time 1.

    A path reaches the junction at the time `arrival` and leaves it at `departure`. Both are NaN
    for a path that goes straight along its branch. These four arrays have one shape.

    >>> from jhj import Quadratic
    >>> path = MinimalAction([Quadratic(), Quadratic()], A=1).trajectory(0.5, 1)
    >>> print(path.arrival, path.departure, path.wait, path.distance([0, 0.25, 0.75]))
    0.25 0.5 0.25 [0.5 0.  0.5]
    """

    y: Array
    x: Array
    arrival: Array
    departure: Array

    @property
    def wait(self) -> Array:
        """The time spent at the junction."""
        return np.nan_to_num(self.departure - self.arrival)

    @_quiet
    def distance(self, t: ArrayLike) -> Array:
        """The distance from the junction at times t in [0, 1], which broadcast with the paths.

        It is along the source branch until `arrival`, and along the target after `departure`.
        """
        t = checks.distances("t", t)
        if (t > 1).any():
            raise ValueError(f"t must lie in [0, 1], but holds {t.max():g}; rescale the time")
        inward = self.y * np.where(t == 0, 1, np.fmax(1 - t / self.arrival, 0))
        outward = self.x * np.where(t == 1, 1, np.fmax(1 - (1 - t) / (1 - self.departure), 0))
        return np.where(np.isnan(self.arrival), (1 - t) * self.y + t * self.x, inward + outward)[()]


class MinimalAction:
    """D0(y, x), from distance y on the branch `source` to distance x on the branch `target`.

    Moving at velocity q costs L(q) per unit time, and waiting at the junction costs -A::

        D_junction(y, x) = max over lam >= A of [pi+_target(lam) x - pi-_source(lam) y - lam]
        D0(y, x)         = D_junction(y, x), or L(x - y) if that is less and source == target

    y and x broadcast together. Over a time t the action is t * action(y / t, x / t). Values are
    right to 1e-8, or to 1e-8 of the largest term above if that is more. They are inf where an H
    of linear growth puts x out of reach, and right to 1e-7 at the very limit of reach.

    Every other method needs regular Hamiltonians (C^2, with H'' > 0 at the minimum), and refuses
    corners and points out of reach. Derivatives on the axes are one-sided, into the branch named.
    They are as accurate as H.derivative, so give that if H is large beside its variation.

    Args:
        hamiltonians: one convex Hamiltonian per branch.
        A: the flux limiter. Every value up to A0, the largest of the minima, acts as A0.

    >>> from jhj import Quadratic
    >>> action = MinimalAction([Quadratic(), Quadratic(minimum=-1)], A=0.1)
    >>> action([0.5, 3], [0.2, 1], source=1, target=0).round(6)
    array([0.48765, 4.73753])
    >>> print(action.region([0.2, 1], [0.1, 1], source=0, target=0))
    ['wait' 'straight']
    """

    def __init__(self, hamiltonians: Iterable[Any], A: float = -math.inf) -> None:
        self._hamiltonians, self._plain = read_hamiltonians(hamiltonians)
        require_lagrangians(self._plain)
        if callable(A):
            raise ValueError(
                "A must be a number, not a function of time: the action reduces to unit time "
                "only for a constant limiter; jhj.exact accepts one that varies"
            )
        self._A = max(checks.limiter(A), self.A0)
        self._junction_only = False
        self._samples = [sample(H) for H in self._plain]

    @property
    def A(self) -> float:
        """The limiter in force, which is at least A0."""
        return self._A

    @property
    def A0(self) -> float:
        """The largest of the minima of the Hamiltonians."""
        return max(H.minimum for H in self._plain)

    @property
    def junction(self) -> "MinimalAction":
        """D_junction, the action over paths that visit the junction, with the same methods.

        >>> from jhj import Quadratic
        >>> action = MinimalAction([Quadratic()], A=1)
        >>> print(action(2, 2, 0, 0), action.junction(2, 2, 0, 0).round(8))
        0.0 4.0
        >>> print(action.junction.dxx(2, 2, 0, 0).round(8))
        0.5
        """
        restricted = copy.copy(self)
        restricted._junction_only, restricted._plain = True, self._plain
        restricted._duals, restricted._regularity = self._duals, self._regularity
        return restricted

    @_quiet
    def __call__(self, y: ArrayLike, x: ArrayLike, source: int = 1, target: int = 0) -> Array:
        y, x, shape = checks.pairs(y, x)
        value = self._dual(source, target).value(y, x)
        if source == target and not self._junction_only:
            value = np.minimum(value, self._plain[target].legendre(x - y))
        return value.reshape(shape)[()]

    @_quiet
    def region(
        self, y: ArrayLike, x: ArrayLike, source: int = 1, target: int = 0
    ) -> NDArray[np.str_]:
        """What the optimal path does: "wait", go "through" the junction, or go "straight".

        For D_junction, "wait" is the closed triangle Delta. A tie with L(x - y) is "straight".
        """
        y, x, shape = checks.pairs(y, x)
        _, _, waits, straight = self._path(y, x, source, target)
        return np.where(straight, "straight", np.where(waits, "wait", "through")).reshape(shape)[()]

    def tau(self, y: ArrayLike, x: ArrayLike, source: int = 1, target: int = 0) -> Array:
        """The time at which the best path that visits the junction first reaches it."""
        return self.junction.trajectory(y, x, source, target).arrival

    @_quiet
    def trajectory(
        self, y: ArrayLike, x: ArrayLike, source: int = 1, target: int = 0
    ) -> Trajectory:
        """The optimal path, with its times of arrival at the junction and departure from it."""
        y, x, shape = checks.pairs(y, x)
        inward, outward, waits, straight = self._path(y, x, source, target)
        arrival = inward.time / np.where(waits, 1, inward.time + outward.time)
        departure = np.where(waits, np.maximum(1 - outward.time, arrival), arrival)
        arrival[straight] = departure[straight] = np.nan
        return Trajectory(*(v.reshape(shape)[()] for v in (y, x, arrival, departure)))

    @_quiet
    def gradient(
        self, y: ArrayLike, x: ArrayLike, source: int = 1, target: int = 0
    ) -> tuple[Array, Array]:
        """(d/dy, d/dx), which is (-pi-(lam), pi+(lam)) through the junction.

        On Gamma, where D0 has a kink, it is the gradient on one side or the other.
        """
        y, x, shape = checks.pairs(y, x)
        inward, outward, _, straight = self._path(y, x, source, target)
        dy, dx = 0.0 - inward.slope, outward.slope
        if straight.any():
            backward, forward = self._straight(target, (x - y)[straight])
            dx[straight] = np.where((x < y)[straight], backward.slope, forward.slope)
            dy[straight] = 0.0 - dx[straight]
        return dy.reshape(shape)[()], dx.reshape(shape)[()]

    @_quiet
    def dxx(self, y: ArrayLike, x: ArrayLike, source: int = 1, target: int = 0) -> Array:
        """The second derivative in x: 0 on Delta, L''(x - y) on straight paths, and otherwise::

            1 / [(1 - tau) H''_target + tau H''_source (speed out / speed in)**2]

        H'' comes from differences, which give fewer digits next to a point where H''' jumps.
        """
        y, x, shape = checks.pairs(y, x)
        inward, outward, waits, straight = self._path(y, x, source, target)
        ratio = np.where(y > 0, outward.speed / inward.speed, 0)
        rest = np.where(waits, np.maximum(1 - inward.time, 0), outward.time)
        dxx = 1 / (rest * outward.curvature + inward.time * inward.curvature * ratio**2)
        dxx[waits & (outward.speed > 0)] = 0  # if xi+ = 0, any step in x leaves Delta
        if straight.any():
            backward, forward = self._straight(target, (x - y)[straight])
            dxx[straight] = 1 / np.where((x < y)[straight], backward.curvature, forward.curvature)
        return dxx.reshape(shape)[()]

    @_quiet
    def xi(self, branch: int) -> tuple[float, float]:
        """(xi-, xi+) = H'(pi-(A)), H'(pi+(A)): the velocities before and after a wait."""
        inward, outward = self._waiting(branch)
        return 0.0 - inward.speed.item(), outward.speed.item()

    @_quiet
    def gamma(self, branch: int, points: int = 201) -> tuple[Array, Array]:
        """Points (y, x) of the curve Gamma, on which waiting ties with going straight.

        They run from (-xi-, 0) to (0, xi+), evenly in x - y. If A is the minimum of the branch's
        Hamiltonian, they are all at the origin.
        """
        if not isinstance(points, int | np.integer) or points < 2:
            raise ValueError(f"points must be a whole number, 2 or more, got {points!r}")
        checks.within_limit("points", points, checks.MAX_POINTS, "ask for fewer")
        inward, outward = self._waiting(branch)
        q = np.linspace(-inward.speed.item(), outward.speed.item(), points)
        spread = (inward.offset + outward.offset).item() or 1.0
        L = self._plain[branch].legendre(q)
        y = np.maximum((L + self.A - outward.slope * q) / spread, -q)
        y[0], y[-1] = inward.speed.item(), 0
        return np.maximum(y, 0), np.maximum(y + q, 0)

    def __repr__(self) -> str:
        suffix = ".junction" if self._junction_only else ""
        return f"MinimalAction({list(self._hamiltonians)}, A={self.A:g}){suffix}"

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _TABLES}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({name: state[name] for name in state.keys() - _TABLES})

    @cached_property
    def _plain(self) -> Hamiltonians:
        return tuple(map(checked, self._hamiltonians))

    @cached_property
    def _duals(self) -> dict[tuple[int, int, float], Dual]:
        return {}

    @cached_property
    def _regularity(self) -> Regularity:
        return Regularity(self._plain)

    def _dual(self, source: int, target: int, A: float | None = None) -> Dual:
        count = len(self._hamiltonians)
        source, target = (
            checks.branch("source", source, count),
            checks.branch("target", target, count),
        )
        for branch, H in enumerate(self._plain):  # our tables would be out of date
            name, remedy = f"hamiltonians[{branch}]", "make a new MinimalAction"
            require_unchanged(H, self._samples[branch], name, remedy)
        key = (source, target, self.A if A is None else A)
        if key not in self._duals:
            self._duals[key] = Dual(self._plain[source], self._plain[target], key[2])
        return self._duals[key]

    def _straight(self, branch: int, q: Array) -> tuple[Leg, Leg]:
        dual = self._dual(branch, branch, self._plain[branch].minimum)
        return dual.path(np.maximum(-q, 0), np.maximum(q, 0))[:2]

    def _waiting(self, branch: int) -> tuple[Leg, Leg]:
        branch = checks.branch("branch", branch, len(self._hamiltonians))
        return self.junction._path(np.zeros(1), np.zeros(1), branch, branch)[:2]

    def _path(
        self, y: Array, x: Array, source: int, target: int
    ) -> tuple[Leg, Leg, NDArray[np.bool_], NDArray[np.bool_]]:
        """The legs of the path through the junction, where it waits, and where it is beaten."""
        dual = self._dual(source, target)
        for branch in (source, target):
            self._regularity.require(branch, np.zeros(1))
        inward, outward, waits = dual.path(y, x)
        # At the largest speed the slope is infinite, or not unique.
        lost = np.isnan(inward.time) | (dual.least_time(y, x) > 1 - TOP_SPEED)
        straight = np.zeros(y.shape, dtype=bool)
        if source == target and not self._junction_only:
            # A detour to the junction can only pay if it includes a wait.
            L = self._plain[target].legendre(x - y)
            waiting = outward.slope * x - inward.slope * y - self.A
            straight = ~waits | (L <= waiting + FEW_OPERATIONS * (np.abs(L) + abs(self.A)))
            lost = dual.least_time(np.maximum(y - x, 0), np.maximum(x - y, 0)) > 1 - TOP_SPEED
        if lost.any():
            raise ValueError(
                f"x = {x[lost][0]:g} is out of reach from y = {y[lost][0]:g}, or nearly so, "
                "as H grows only linearly; keep to points around which the action is finite"
            )
        self._regularity.require(source, inward.offset)
        self._regularity.require(target, outward.offset)
        return inward, outward, waits, straight
