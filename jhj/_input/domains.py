"""Hamiltonians that are trusted on an interval only.

The mathematics gets such an H continued to the whole line. No answer depends on the continuation,
because a problem whose slopes would meet it is refused here.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._input import checks
from jhj._input.functions import Vectorised
from jhj._sampling import tolerances as tol
from jhj._sampling.curvature import levels_off
from jhj._sampling.reach import Extent
from jhj.problem.checked import CheckedHamiltonian, CheckedProblem, Hamiltonians

Interval = tuple[float, float]
WHOLE_LINE = (-math.inf, math.inf)


class OutsideDomain(ValueError):
    """A Hamiltonian was asked about a slope for which it does not hold."""


def interval(domain: Any) -> Interval | None:
    """The domain as two numbers, of which one may be infinite; None for the whole line."""
    given = WHOLE_LINE if domain is None else domain
    ends = [checks.number("each end of domain", end) for end in np.ravel(given).tolist()]
    if len(ends) != 2 or ends[0] >= ends[1]:
        raise ValueError(f"domain must be two slopes (low, high) with low < high, got {domain!r}")
    return None if tuple(ends) == WHOLE_LINE else (ends[0], ends[1])


def finite_part(domain: Interval, span: float | None = None) -> Interval:
    """A bounded domain itself, or the first `span` of a half-line."""
    low, high = domain
    span = span or max(1.0, min(abs(low), abs(high)))
    return low if low > -math.inf else high - span, high if high < math.inf else low + span


def inside(H: CheckedHamiltonian, name: str, p: Any) -> Any:
    """The slopes p, which are refused if they are outside the domain of H."""
    if (domain := H.shape.limits) == WHOLE_LINE:
        return p
    if (beyond := _outside(H, np.asarray(p, dtype=float))).size:
        value = f" = {beyond[0]:g}" if name == "p" else ""
        raise OutsideDomain(f"{name}{value} is outside the domain {domain} of H; widen that")
    return np.clip(p, *domain)


def within_domains(hamiltonians: Hamiltonians, slopes: ArrayLike) -> Array:
    """Slopes with a row for each branch, cut to its domain."""
    return np.array([np.clip(p, *H.shape.limits) for H, p in zip(hamiltonians, np.array(slopes))])


def _outside(H: CheckedHamiltonian, p: Array) -> Array:
    """Those of the slopes p that are beyond the domain by more than differences get wrong."""
    low, high = H.shape.limits
    room = tol.SECOND_DIFFERENCES * (high - low if high - low < math.inf else H.shape.width)
    return p[(p < low - room) | (p > high + room)]


class Continued:
    """H on its domain, and rising straight lines beyond it, which make it coercive."""

    def __init__(self, H: Vectorised, domain: Interval) -> None:
        self.H, self.eps, (self.low, self.high) = H, H.eps, domain
        p = np.linspace(*finite_part(domain, _span(H, domain)), 1025)
        values = H(p)
        if (bad := ~np.isfinite(values)).any():
            raise ValueError(f"H is not finite at p = {p[bad][0]:g}, which is in its domain")
        if np.ptp(values) == 0 and np.isfinite(domain).all():
            raise ValueError("H is constant on its domain, so no wave would move")
        # A line that is as steep as the end keeps a convex H convex.
        span, h = p[-1] - p[0], H.eps**0.4
        ends = (values[[0, -1]] - H(p[[0, -1]] + h * span * np.array([1, -1]))) / h * (1 + 100 * h)
        # At a minimum it must rise all the same, but not so fast that its rounding hides H.
        above = values[values > values.min()] - values.min() if np.ptp(values) else np.ones(1)
        least = min(tol.SHORT_CHORD * above.max(), above.min() / tol.SHORT_CHORD**2)
        rises = np.maximum(values[[0, -1]] - values.min(), least)
        self.left, self.right = (np.maximum(ends, rises) / span).tolist()

    def __call__(self, p: Any) -> Array:
        p = np.asarray(p, dtype=float)
        beyond = np.maximum(self.left * (self.low - p), self.right * (p - self.high))
        return self.H(np.clip(p, self.low, self.high)) + np.maximum(beyond, 0)


def _span(H: Vectorised, domain: Interval) -> float | None:
    """On a half-line, twice the distance from its end to the minimiser, or some other span."""
    if np.isfinite(domain).all():
        return None
    end, sign = (domain[0], 1) if domain[1] == math.inf else (domain[1], -1)
    distances = np.r_[0, np.geomspace(tol.SMALL_SLOPE, tol.FAR, 100)]
    values = np.fmin(H(end + sign * distances), np.inf)
    moderate = distances[values < tol.SAFE_TO_SQUARE].max(initial=0)
    return float(2 * distances[values.argmin()] or min(max(1.0, abs(end)), moderate))


def advice(function: Any, refusal: ValueError) -> ValueError:
    """The refusal of a Hamiltonian, with the offer of a domain."""
    knots = getattr(function, "x", getattr(function, "t", None))
    if type(function).__module__.startswith("scipy.interpolate") and knots is not None:
        low, high = (repr(float(end)).removesuffix(".0") for end in (min(knots), max(knots)))
        return ValueError(
            "H is an interpolant, and is no Hamiltonian beyond its table; give "
            f"Hamiltonian(H, domain=({low}, {high}))"
        )
    offer = "If H holds on an interval only, give Hamiltonian(H, domain=(low, high))"
    return ValueError(f"{str(refusal).rstrip('.')}. {offer}")


def warn_if_an_end_sets_A0(problem: CheckedProblem) -> None:
    """A domain that cuts off a minimum raises A0, and so acts as a flux limiter."""
    cut = {
        branch: H
        for branch, H in enumerate(problem.hamiltonians)
        if H.argmin in H.shape.limits
        and not levels_off(H, H.argmin, H.shape.step * (1 if H.argmin < H.shape.limits[1] else -1))
    }
    others = [H.minimum for branch, H in enumerate(problem.hamiltonians) if branch not in cut]
    limiter = max([-math.inf if callable(problem.A) else problem.A, *others])
    for branch, H in cut.items():
        if H.minimum == problem.A0 > limiter:
            return checks.warn(
                f"hamiltonians[{branch}] is least at p = {H.argmin:g}, an end of its domain, and "
                f"that sets A0 = {H.minimum:g}. If H goes on falling there, widen the domain; if "
                f"not, give a FluxLimited(A) with A >= {H.minimum!r}, which ends this warning"
            )


def require_domains(
    hamiltonians: Hamiltonians, slopes: Iterable[ArrayLike], A: float | None = None
) -> None:
    """Refuse data with these slopes and a limiter up to A if they lead outside a domain.

    A branch has no slopes but those between its data's, p0, and what the limiter or the other
    branches make the junction emit. Without A, only the slopes themselves are checked.
    """
    bounded = {b: H for b, H in enumerate(hamiltonians) if H.shape.limits != WHOLE_LINE}
    if not bounded:
        return
    data = [np.asarray(p, dtype=float) for p in slopes]
    for branch, H in bounded.items():
        if (beyond := _outside(H, data[branch])).size:
            raise ValueError(
                f"the data have the slope {beyond[0]:.7g} on branch {branch}, outside the domain "
                f"{H.shape.limits} of hamiltonians[{branch}]; widen the domain, or change the data"
            )
    if A is None:
        return
    incoming = [float(H.minus(p.min())) for H, p in zip(hamiltonians, data, strict=True)]
    for branch, H in bounded.items():
        level = max([A, *incoming[:branch], *incoming[branch + 1 :]])
        if _outside(H, np.array([H.inverse_plus(level)])).size:
            raise ValueError(
                f"the junction can fall at the rate {level:g}, which hamiltonians[{branch}] does "
                f"not reach on the rising side of its domain {H.shape.limits}; widen the domain"
            )


def require_grid_in_domains(problem: CheckedProblem, U: Array, dx: float, A: float) -> None:
    """Refuse initial values from which the scheme could leave a domain, with a limiter up to A."""
    if _has_domain(problem):
        x = dx * np.arange(U.shape[1], dtype=float)
        p = np.array([_sure_slopes(problem, branch, x, u) for branch, u in enumerate(U)])
        require_domains(problem.hamiltonians, p)
        if problem.F:  # which can send back to a branch whatever level arrives on any
            values = [float(H(q).max()) for H, q in zip(problem.hamiltonians, p[:, 1:])]
            first = [float(H.plus(q)) for H, q in zip(problem.hamiltonians, p[:, 0])]
            A = max(problem.F(p[:, 0]), *values, *first)
        require_domains(problem.hamiltonians, p, A)


def require_extent_in_domains(extent: Extent) -> None:
    """Refuse data from which the exact solution could leave a domain."""
    if _has_domain(problem := extent.problem):

        def extremes(branch: int) -> tuple[float, float]:
            line = extent.data(branch, tol.HOPF_LAX * np.ptp(extent.data(branch, math.inf).y))
            slopes = _sure_slopes(problem, branch, line.x, line.y)
            return slopes.min(), slopes.max()

        slopes = map(extremes, range(len(problem.data)))
        require_domains(problem.hamiltonians, slopes, extent.schedule.highest)


def _has_domain(problem: CheckedProblem) -> bool:
    return any(H.shape.limits != WHOLE_LINE for H in problem.hamiltonians)


def _sure_slopes(problem: CheckedProblem, branch: int, x: Array, u: Array) -> Array:
    """The slopes of u, moved towards the minimiser by as much as its rounding can have added."""
    slopes, eps = np.diff(u) / np.diff(x), tol.precision(problem.data[branch])
    rounding = 4 * eps * np.abs(u).max() / np.diff(x)
    return np.clip(problem.hamiltonians[branch].argmin, slopes - rounding, slopes + rounding)
