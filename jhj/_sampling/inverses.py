"""The inverses, the derivative and the Legendre transform of a Hamiltonian, from its values."""

from functools import cached_property

import numpy as np
from numpy.polynomial import Polynomial

from jhj._common import Array, Function
from jhj._sampling import tolerances as tol
from jhj._sampling.searches import crossing, minimise
from jhj._sampling.tolerances import EPS
from jhj.problem.checked import CheckedHamiltonian, Shape


def inverse(H: Function, shape: Shape, sign: int, level: Array) -> Array:
    """pi+(level) if the sign is +1, and pi-(level) if it is -1."""
    level = np.asarray(level, dtype=float)
    p = np.where(np.isnan(level), np.nan, shape.minimisers[sign > 0])
    above = level > shape.minimum
    p[above] = crossing(H, level[above], shape.argmin, sign * shape.step)
    return p[()]


def derivative(H: Function, shape: Shape, p: Array) -> Array:
    """H'(p) by central differences, which do not reach across an end of the domain."""
    p, (low, high) = np.asarray(p, dtype=float), shape.limits
    h = 0.66 * shape.eps ** (1 / 3) * np.maximum(shape.step, np.abs(p - shape.argmin))
    with np.errstate(invalid="ignore"):
        left = np.where(p < low, p - h, np.maximum(p - h, low))
        right = np.where(p > high, p + h, np.minimum(p + h, high))
        return ((H(right) - H(left)) / (right - left))[()]


def legendre(H: Function, shape: Shape, q: Array) -> Array:
    """L(q) = sup over p of [p q - H(p)] for a convex H; inf if p q - H(p) rises for ever."""
    speed, position = np.unique(q, return_inverse=True)

    def loss(distance: Array) -> Array:
        p = shape.argmin + np.sign(speed) * distance
        return H(p) - p * speed

    far = np.full(speed.shape, shape.width)
    with np.errstate(invalid="ignore", over="ignore"):
        for _ in range(100):
            falling = loss(far) - loss(2 * far) > 8 * shape.eps * far * np.abs(speed)
            if not falling.any():
                break
            far = np.where(falling, 2 * far, far)
        least = minimise(loss, 0 * far, 2 * far)[1]
    L = np.where(falling | np.isinf(speed), np.inf, np.where(np.isnan(speed), np.nan, -least))
    return (L + 0.0)[position].reshape(np.shape(q))[()]


class InverseTable:
    """pi+ or pi- of a convex H from the level A up, quickly. An offset is a value of |p - p0|."""

    def __init__(self, H: CheckedHamiltonian, sign: int, A: float, excesses: Array) -> None:
        self.H, self.sign, self.gap = H, sign, A - H.minimum
        self.rises = self.gap + excesses
        self.offsets = self._bisect(self.rises)

    def offset(self, rise: Array) -> Array:
        """Where H is `rise` above its minimum: like H.inverse_plus, but started from the table."""
        if self.H.scale:
            return np.sqrt(rise / self.H.scale)
        k = np.clip(np.searchsorted(self.rises, rise), 1, self.rises.size - 1)
        chord = np.diff(self.offsets)[k - 1] / np.diff(self.rises)[k - 1]
        offset = self.offsets[k - 1] + chord * (rise - self.rises[k - 1])
        for _ in range(5):
            miss = rise - self._rise(offset)
            offset += chord * miss
        rounding = 4 * EPS * (abs(self.H.minimum) + abs(self.H.argmin) / chord)
        slow = ~(np.abs(miss) <= tol.ROUNDING * rise + rounding) | (chord == 0)
        if slow.any():  # next to a corner or to the minimum
            rises, position = np.unique(rise[slow], return_inverse=True)
            offset[slow] = self._bisect(rises)[position]
        return offset

    def motion(self, root: Array) -> tuple[Array, Array]:
        """The offset and |H'| where a regular H is root**2 above its minimum."""
        if self.H.scale:
            return root / self.H.scale**0.5, 2 * root * self.H.scale**0.5
        reach, shape = self._taylor
        near = root < reach * shape(reach) ** 0.5
        offset, speed = np.zeros(root.shape), np.zeros(root.shape)
        offset[~near] = self.offset(root[~near] ** 2)
        speed[~near] = np.abs(self.H.derivative(self.slope(offset[~near])))
        if near.any():
            d = offset[near]
            for _ in range(8):
                d = root[near] / np.sqrt(shape(d))
            offset[near], speed[near] = d, d * (2 * shape(d) + d * shape.deriv()(d))
        return offset, speed

    def curvature(self, offset: Array, speed: Array) -> Array:
        """H'' at a point that `motion` found."""
        if self.H.scale:
            return np.full(offset.shape, 2 * self.H.scale)
        reach, shape = self._taylor
        p, scale = self.slope(offset), np.fmax(self.H.shape.width, self._rise(offset) / speed)
        middle = self.H(p)

        def second(h: Array) -> Array:
            return (self.H(p + h) - 2 * middle + self.H(p - h)) / h**2

        # Extrapolation from long steps is the more accurate, unless H''' jumps within them.
        long = (4 * second(tol.LONG_STEP * scale) - second(2 * tol.LONG_STEP * scale)) / 3
        short = second(tol.SHORT_STEP * scale)
        size = np.abs(short) + (np.abs(middle) + np.abs(p) * speed) / scale**2
        far = np.maximum(
            np.where(np.abs(long - short) < tol.SECOND_DIFFERENCES * size, long, short), 0
        )
        return np.where(offset < reach, (shape * Polynomial([0, 0, 1])).deriv(2)(offset), far)

    def slope(self, offset: Array) -> Array:
        return self.H.argmin + self.sign * offset

    @property
    def least_slowness(self) -> float:
        """1 / |H'| far out: positive if H grows linearly, and otherwise 0."""
        far, farthest = self.offsets[[-1000, -1]] / self.rises[[-1000, -1]]
        return float(farthest) if farthest > (1 - tol.LINEAR_GROWTH) * far else 0.0

    @cached_property
    def _taylor(self) -> tuple[float, Polynomial]:
        """An offset within which H - min H is offset**2 times a polynomial, and that polynomial.

        Close to the minimum, H - min H itself is mostly rounding error.
        """
        s = np.sin(np.linspace(0, np.pi / 2, 65)) ** 2
        previous = np.inf
        for reach in self.H.shape.width * tol.TAYLOR_RANGE / 4.0 ** np.arange(6):
            rise = self._rise(reach * s)
            fit = Polynomial.fit(s, rise, 6).convert()
            misfit = np.abs(fit(s) - rise).max()
            if misfit > previous / 8:  # all that is left is noise
                break
            terms = fit.coef[2:] / reach ** np.arange(2, fit.coef.size)
            previous, best = misfit, (float(reach), Polynomial(terms))
            if misfit < tol.TAYLOR_FIT * rise[-1]:
                break
        return best

    def _rise(self, offset: Array) -> Array:
        return self.H(self.slope(offset)) - self.H.minimum

    def _bisect(self, rise: Array) -> Array:
        inverse = self.H.inverse_plus if self.sign > 0 else self.H.inverse_minus
        return self.sign * (inverse(self.H.minimum + rise) - self.H.argmin)
