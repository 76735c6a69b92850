"""An increasing change of variable b that makes quasi-convex Hamiltonians convex.

Since (b o H)'' = b'' H'^2 + b' H'', it is enough that b''/b' exceeds -H''/H'^2, and an
exponential does that with one number.
"""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._input import checks
from jhj._input.changes import require_unchanged, sample
from jhj._input.domains import require_domains
from jhj._input.hypotheses import convexifiable_range
from jhj._input.saving import SavedWhole
from jhj._sampling.tolerances import SHORT_STEP
from jhj.problem.hamiltonian import Hamiltonian, checked, read_hamiltonians

__all__ = ["Convexification", "convexify"]

_MARGIN = 1.25  # over the least rate, so that b o H is strictly convex
_MAX_EXPONENT = 300  # the square of exp(300) is still a float


@dataclass(frozen=True, eq=False)
class Convexification(SavedWhole):
    """The function b, to be called on levels such as a flux limiter, and what it makes of each H.

    With z = level - base::

        b = base + 2 (exp(rate z) - 1) / rate               for z >= 0
        b = base + z + (exp(2 rate z) - 1) / (2 rate)       for z < 0, where no H takes a value

    so b is C^2, and b' > 1 everywhere.

    Attributes:
        rate: b''/b' above the base.
        base: the least of the Hamiltonians' minima.
        hamiltonians: b o H for each branch on its range of slopes. Past each end it goes on as its
            Taylor parabola there, so it is convex and coercive on the whole line. It refuses to
            answer once H has changed.
    """

    rate: float
    base: float
    hamiltonians: tuple[Hamiltonian, ...]

    def __call__(self, level: ArrayLike) -> Array:
        below, above = self._split(level)
        k = self.rate
        return self.base + below + np.expm1(2 * k * below) / (2 * k) + 2 * np.expm1(k * above) / k

    def derivative(self, level: ArrayLike) -> Array:
        """b'(level)."""
        below, above = self._split(level)
        return (1 + np.exp(2 * self.rate * below)) * np.exp(self.rate * above)

    def _split(self, level: ArrayLike) -> tuple[Array, Array]:
        z = np.asarray(level, dtype=float) - self.base
        if (self.rate * z > 2 * _MAX_EXPONENT).any():
            top = self.base + 2 * _MAX_EXPONENT / self.rate
            raise ValueError(f"level is so high that b overflows; keep it below {top:.4g}")
        return np.minimum(z, 0), np.maximum(z, 0)


def convexify(
    hamiltonians: Iterable[Hamiltonian | Callable[..., Any]], low: ArrayLike, high: ArrayLike
) -> Convexification:
    """One increasing b such that every b o H is convex for slopes from `low` to `high`.

    This is the beta of the paper's Lemma 6.2. Equal values of the b o H are equal values of the H,
    so the minimal action of the b o H, with the limiter b(A), serves as a test function for the H
    wherever its gradient is in range. The two equations do not have the same solutions.

    The rate is 1.25 times the largest -H''/H'^2, found from samples, and at least 1 over the
    spread of the values of H. A plateau, a stationary point or a concave corner away from the
    minimum makes it infinite, and is refused. A convex corner or a flat minimum stays as it is.

    Args:
        hamiltonians: one per branch.
        low: the least slope, for all branches or for each, such as `gradient_bounds(...).lower`.
        high: the largest slope. A range is widened, if need be, to pass its Hamiltonian's minimum.

    >>> from jhj import examples
    >>> H = examples.nonconvex_hamiltonian()
    >>> b = convexify([H], -2, 2)
    >>> H.is_convex, b.hamiltonians[0].is_convex
    (False, True)
    >>> print(b.hamiltonians[0](1.5) == b(H(1.5)))
    True
    """
    originals, plain = read_hamiltonians(hamiltonians)
    lows, highs = checks.slope_ranges(low, high, len(plain))
    require_domains(plain, np.transpose([lows, highs]))
    *ends, needs = np.transpose(list(map(convexifiable_range, count(), plain, lows, highs)))
    base, need = min(H.minimum for H in plain), float(needs.max())
    top = max(float(H(np.array(pair)).max()) for H, *pair in zip(plain, *ends))
    exponent = max(_MARGIN * need * (top - base), 1.0)
    if exponent > _MAX_EXPONENT or top == base:
        raise ValueError(
            f"b would overflow: it must grow like exp({exponent:.3g}) over the values "
            f"{base:.4g} to {top:.4g} of the Hamiltonians; choose low and high closer to the minima"
        )
    b = Convexification(exponent / (top - base), base, ())
    composed = [_Composed(b, *each) for each in zip(originals, *ends)]
    convex = tuple(Hamiltonian(G, argmin=G.H.argmin, derivative=G.derivative) for G in composed)
    for branch, G in enumerate(convex):
        if not G.is_convex:
            raise ValueError(
                f"hamiltonians[{branch}] cannot be made convex: it has a slight concave corner, or "
                "one at an end of the range; round it off, or keep it outside low and high"
            )
    return replace(b, hamiltonians=convex)


class _Composed:
    """b o H on [low, high], and its Taylor parabolas beyond."""

    def __init__(self, b: Convexification, H: Hamiltonian, low: float, high: float) -> None:
        self.b, self.H, self.low, self.high, self.samples = b, H, low, high, sample(checked(H))
        ends = np.array([low, high])
        inward = SHORT_STEP * (H.argmin - ends)
        self.slopes = self._slope(ends)
        # The margin promises this much curvature, whatever rounding does to the difference.
        least = (1 - 1 / _MARGIN) * b.rate * self.slopes * H.derivative(ends)
        self.curvatures = np.maximum((self._slope(ends + inward) - self.slopes) / inward, least)

    def __call__(self, p: Array) -> Array:
        inside, past, side = self._split(p)
        return self.b(self.H(inside)) + past * (
            self.slopes[side] + self.curvatures[side] * past / 2
        )

    def derivative(self, p: Array) -> Array:
        inside, past, side = self._split(p)
        return self._slope(inside) + self.curvatures[side] * past

    def _slope(self, p: Array) -> Array:
        return self.b.derivative(self.H(p)) * self.H.derivative(p)

    def _split(self, p: Array) -> tuple[Array, Array, Any]:
        require_unchanged(self.H, self.samples, "a Hamiltonian", "call convexify again")
        inside = np.clip(p, self.low, self.high)
        return inside, p - inside, np.greater(p, self.high).astype(int)
