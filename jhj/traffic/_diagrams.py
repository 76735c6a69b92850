"""Fundamental diagrams: the flow that a road carries at each density."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._input import checks
from jhj._input.functions import Vectorised
from jhj._sampling import polyline
from jhj._sampling import tolerances as tol
from jhj.problem.hamiltonian import Hamiltonian, Quadratic


class Diagram:
    """Any flow f(k) that rises from 0 on an empty road to one peak, and falls to 0 in a jam.

    It need not be concave, and may have corners and a flat top. The function is read once, into a
    table that is accurate to 1e-9 of the capacity, or to 2e-6 if the function gives float32.

    Args:
        flow: the flow in veh/h at a density in veh/km, written for arrays or for scalars.
            It is only asked for densities from 0 to `jam_density`.
        jam_density: the density at which traffic stands still, in veh/km.

    >>> diagram = Diagram(lambda k: min(100 * k, 1800, 20 * (150 - k)), jam_density=150)
    >>> diagram.demand([10, 140]).round(), diagram.supply([10, 140]).round()
    (array([1000., 1800.]), array([1800.,  200.]))
    """

    def __init__(self, flow: Callable[..., Any], jam_density: float) -> None:
        self._jam = checks.positive("jam_density", jam_density)
        self._k, self._f = _tabulate(Vectorised(flow, "flow", within=(0, self._jam)), self._jam)
        self._critical = float(self._k[self._f.argmax()])
        self._free_speed = float((self._f[1:] / self._k[1:]).max())
        self._wave_speed = float(-(np.diff(self._f) / np.diff(self._k)).min())

    @property
    def free_speed(self) -> float:
        """The highest speed f(k) / k in km/h, which as a rule is that on an empty road."""
        return self._free_speed

    @property
    def jam_density(self) -> float:
        """The density of standing traffic, in veh/km."""
        return self._jam

    @property
    def critical_density(self) -> float:
        """The density at which the flow peaks, in veh/km. Denser traffic is congested."""
        return self._critical

    @property
    def capacity(self) -> float:
        """The highest flow, in veh/h."""
        return float(self.flow(self._critical))

    def flow(self, density: ArrayLike) -> Array:
        """f(k) in veh/h, at one density or an array of them."""
        return self._flow(self._checked(density))[()]

    def demand(self, density: ArrayLike) -> Array:
        """The most that traffic at this density can send forward: f(min(k, critical))."""
        return self._flow(np.minimum(self._checked(density), self._critical))[()]

    def supply(self, density: ArrayLike) -> Array:
        """The most that a road at this density can take in: f(max(k, critical))."""
        return self._flow(np.maximum(self._checked(density), self._critical))[()]

    def __repr__(self) -> str:
        return (
            f"Diagram(capacity={self.capacity:g}, critical_density={self._critical:.4g}, "
            f"jam_density={self._jam:g})"
        )

    def _checked(self, density: ArrayLike) -> Array:
        try:
            k = checks.reals(density)
        except (TypeError, ValueError):
            raise ValueError(f"density must be real numbers, got {density!r}") from None
        if (outside := ~((k >= 0) & (k <= self._jam))).any():
            raise ValueError(
                f"density must lie between 0 and the jam density, {self._jam:g} veh/km, "
                f"got {k[outside][0]:g}"
            )
        return k

    def _flow(self, k: Array) -> Array:
        return np.asarray(np.interp(k, self._k, self._f))

    def _hamiltonian(self, scale: float) -> Hamiltonian:
        return Hamiltonian(partial(self._continued, scale), argmin=self._critical / scale)

    def _continued(self, scale: float, p: Array) -> Array:
        # The gradient bounds may look past [0, jam], so f goes on falling there, along straight
        # lines that are no steeper than f is.
        k = scale * p
        beyond = np.maximum(-self._free_speed * k, self._wave_speed * (k - self._jam))
        return (np.maximum(beyond, 0) - self._flow(k)) / abs(scale)


class Triangular(Diagram):
    """The `Diagram` f(k) = min(free_speed k, wave_speed (jam_density - k)).

    Args:
        free_speed: the speed of all traffic below the critical density, in km/h.
        wave_speed: how fast a change travels backwards through a queue, in km/h. It is positive.
        jam_density: the density of standing traffic over all lanes, in veh/km.

    >>> diagram = Triangular(free_speed=100, wave_speed=20, jam_density=150)
    >>> diagram.critical_density, diagram.capacity
    (25.0, 2500.0)
    """

    def __init__(self, free_speed: float, wave_speed: float, jam_density: float) -> None:
        self._free_speed = checks.positive("free_speed", free_speed)
        self._wave_speed = checks.positive("wave_speed", wave_speed)
        self._jam = checks.positive("jam_density", jam_density)
        self._critical = self._wave_speed * self._jam / (self._free_speed + self._wave_speed)

    @property
    def wave_speed(self) -> float:
        """How fast a change travels backwards through a queue, in km/h."""
        return self._wave_speed

    def __repr__(self) -> str:
        return (
            f"Triangular(free_speed={self._free_speed:g}, wave_speed={self._wave_speed:g}, "
            f"jam_density={self._jam:g})"
        )

    def _flow(self, k: Array) -> Array:
        return np.minimum(self._free_speed * k, self._wave_speed * (self._jam - k))

    def _hamiltonian(self, scale: float) -> Hamiltonian:
        sign = 1.0 if scale > 0 else -1.0
        free, wave, jam = sign * self._free_speed, sign * self._wave_speed, self._jam / scale
        return Hamiltonian(partial(_two_lines, free, wave, jam), argmin=self._critical / scale)


def _two_lines(free: float, wave: float, jam: float, p: Array) -> Array:
    return np.maximum(-free * p, wave * (p - jam))


class Greenshields(Diagram):
    """The `Diagram` f(k) = free_speed k (1 - k / jam_density), whose speed falls linearly.

    Args:
        free_speed: the speed on an empty road, in km/h.
        jam_density: the density of standing traffic over all lanes, in veh/km.

    >>> diagram = Greenshields(free_speed=60, jam_density=120)
    >>> diagram.critical_density, diagram.capacity
    (60.0, 1800.0)
    """

    def __init__(self, free_speed: float, jam_density: float) -> None:
        self._free_speed = checks.positive("free_speed", free_speed)
        self._jam = checks.positive("jam_density", jam_density)
        self._critical = self._jam / 2

    def __repr__(self) -> str:
        return f"Greenshields(free_speed={self._free_speed:g}, jam_density={self._jam:g})"

    def _flow(self, k: Array) -> Array:
        return self._free_speed * k * (1 - k / self._jam)

    def _hamiltonian(self, scale: float) -> Hamiltonian:
        curvature = self._free_speed * abs(scale) / self._jam
        return Quadratic(curvature, self._critical / scale, -self.capacity / abs(scale))


def hamiltonian(diagram: Diagram, scale: float) -> Hamiltonian:
    """H(p) = -f(scale p) / abs(scale), where scale is +share or -share."""
    return diagram._hamiltonian(scale)


def _tabulate(function: Vectorised, jam: float) -> tuple[Array, Array]:
    """Densities and flows along a user's diagram, which is refused if no road behaves so."""

    def flow(k: Array) -> Array:
        f = function(k)
        f = np.where((k == 0) & np.isnan(f), 0.0, f)  # a formula in the spacing 1 / k
        if (bad := ~np.isfinite(f)).any():
            raise ValueError(
                f"flow has no finite value at {k[bad][0]:g} veh/km; it needs one at every density "
                f"from 0 to jam_density = {jam:g}"
            )
        return f

    peak = float(flow(np.linspace(0, jam, 257)).max())
    if peak <= 0:
        raise ValueError("flow is never positive, so no traffic could move; give it in veh/h")
    noise = max(tol.DIAGRAM, 16 * function.eps) * peak
    line = polyline.fit(flow, 0, jam, noise / 2, cells=4096)
    k, f = line.x, line.y
    if abs(f[0]) > noise:
        raise ValueError(
            f"flow must be 0 on an empty road, but is {f[0]:g}; if the function gives the speed, "
            "multiply it by the density"
        )
    if abs(f[-1]) > noise:
        raise ValueError(
            f"flow must be 0 at jam_density = {jam:g}, but is {f[-1]:g}; "
            "give the density at which traffic stops"
        )
    if f.min() < -noise:
        raise ValueError(f"flow is negative at {k[f.argmin()]:g} veh/km; traffic cannot reverse")
    f = np.r_[0.0, np.maximum(f[1:-1], 0), 0.0]
    one_peak = np.minimum(np.maximum.accumulate(f), np.maximum.accumulate(f[::-1])[::-1])
    if (dip := one_peak - f).max() > noise:
        raise ValueError(
            f"flow must have a single peak, but it dips at {k[dip.argmax()]:.4g} veh/km and rises "
            "again; smooth the diagram so that it rises to the capacity and then falls"
        )
    light = jam * tol.LIGHT_TRAFFIC * np.array([1, 100])
    speeds = flow(light) / light
    if speeds[0] > tol.SAME_SPEED * speeds[1]:
        raise ValueError(
            "the speed flow / density grows without bound as the road empties; "
            "cap it with min(free_speed * density, ...)"
        )
    if (waves := np.abs(np.diff(one_peak) / np.diff(k))).max() > tol.STEEPEST_WAVE * peak / jam:
        raise ValueError(
            f"flow jumps, or is all but vertical, at {k[waves.argmax()]:.4g} veh/km, so waves "
            "there would be infinitely fast; join the two parts with a slope"
        )
    return k, one_peak
