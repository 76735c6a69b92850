"""What the action, the error bound and convexifying each need of the Hamiltonians."""

import math

import numpy as np

from jhj._common import Array
from jhj._input import domains
from jhj._sampling import tolerances as tol
from jhj._sampling.curvature import is_regular, is_regular_up_to, largest_concavity, stationary_end
from jhj.problem.checked import CheckedHamiltonian, Hamiltonians


def require_lagrangians(hamiltonians: Hamiltonians) -> None:
    """The action needs the Legendre transform of each H on the whole line."""
    for branch, H in enumerate(hamiltonians):
        if not H.shape.convex:
            raise ValueError(
                f"hamiltonians[{branch}] is not convex, so it has no Lagrangian and no action; "
                "make it convex by a change of variable first"
            )
        if H.shape.limits != domains.WHOLE_LINE:
            raise ValueError(
                f"hamiltonians[{branch}] has the domain {H.shape.limits}, but the action needs "
                "every slope; continue H beyond it as a convex function"
            )


def require_convex_or_regular(hamiltonians: Hamiltonians, K: float) -> None:
    """The error bound needs one or the other of each H, on the slopes where H <= K."""
    for branch, H in enumerate(hamiltonians):
        if H.shape.convex or is_regular_up_to(H, K):
            continue
        if (end := stationary_end(H, K)) is not None:
            raise ValueError(
                f"hamiltonians[{branch}] is not convex, and H' vanishes at p = {end:g}, the end of "
                f"its domain, where H <= K = {K:g}. The constant B is then infinite; take data and "
                "a limiter that keep K lower, or measure the error with convergence"
            )
        raise ValueError(
            f"hamiltonians[{branch}] is neither convex nor regular (C^2, with H'' > 0 at its "
            "minimum and H' = 0 only there), so no bound is proved; round off its corners, or "
            "measure the error with convergence"
        )


class Regularity:
    """Checks that Hamiltonians are regular, on ranges that grow fourfold, and remembers how far."""

    def __init__(self, hamiltonians: Hamiltonians) -> None:
        self._hamiltonians = hamiltonians
        self._known = [math.inf if H.scale else 0.0 for H in hamiltonians]  # in widths

    def require(self, branch: int, offsets: Array) -> None:
        """Refuse an H that is not regular as far from its minimiser as `offsets` go."""
        H = self._hamiltonians[branch]
        needed = (1 + tol.WIDER_RANGE) * np.nan_to_num(offsets).max(initial=0) / H.shape.width
        while self._known[branch] < max(needed, 4):
            widths = max(4 * self._known[branch], 4)
            if not is_regular(H, H.shape, *H.argmin + widths * H.shape.width * np.array([-1, 1])):
                raise ValueError(
                    f"hamiltonians[{branch}] is not C^2 with H'' > 0 at its minimum, which paths "
                    "and derivatives need; smooth it, or use only the values of the action"
                )
            self._known[branch] = widths


def convexifiable_range(
    branch: int, H: CheckedHamiltonian, low: float, high: float
) -> tuple[float, float, float]:
    """A range of slopes widened to pass the minimisers, and the largest -H''/H'^2 on it."""
    name, (first, last) = f"hamiltonians[{branch}]", H.shape.minimisers
    room = tol.WIDER_RANGE * max(high - low, H.shape.width)
    low, high = np.clip([min(low, first - room), max(high, last + room)], *H.shape.limits)
    if low == first or high == last:
        raise ValueError(f"{name} is least at an end of its domain; widen that")
    if not np.isfinite(H(np.array([low, high]))).all():
        raise ValueError(f"{name} overflows between low and high; narrow them")
    concavity, where = max(largest_concavity(H, first, low), largest_concavity(H, last, high))
    if concavity == math.inf:
        raise ValueError(
            f"{name} cannot be made convex: it has a plateau, a stationary point or a concave "
            f"corner near p = {round(where, 6) + 0:.3g}; keep that outside low and high, or make H "
            "smooth with H' = 0 only at its minimum"
        )
    return low, high, concavity
