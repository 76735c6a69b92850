"""What samples tell of a Hamiltonian: its minimum, and whether it is quasi-convex or convex."""

import math

import numpy as np

from jhj._common import Array, Function
from jhj._sampling import tolerances as tol
from jhj._sampling.searches import crossing, minimise
from jhj._sampling.tolerances import SHORTEST, precision
from jhj.problem.checked import Shape

_NOT_COERCIVE = "H is not coercive: it must tend to +infinity as p tends to {}infinity"


def analyse(H: Function, argmin: float | None) -> Shape:
    """Locate the minimum of H, and refuse an H that is not quasi-convex and coercive."""
    centre = _search(H) if argmin is None else argmin
    minimum = float(H(np.array(centre)))
    if not np.isfinite(minimum):
        raise ValueError(f"H is not finite at p = {centre:g}")
    with np.errstate(all="ignore"):
        noise, clear, bend = _scales(H, centre, minimum)
    width = min(max(1.0, clear), bend)
    far = tol.FAR * max(1.0, abs(centre), width if bend == math.inf else bend)
    (p_left, left), (p_right, right) = (
        _rising_side(H, centre, sign * width, far, noise, argmin is not None) for sign in (-1, 1)
    )
    convex = _is_convex(H, np.r_[p_left[:0:-1], p_right], np.r_[left[:0:-1], right], noise)

    def level_set(rise: float) -> tuple[float, float]:
        level = np.array([minimum + rise])
        low, high = (float(crossing(H, level, centre, step)[0]) for step in (-clear, clear))
        return low, high

    if argmin is None:
        # Comparing values places a smooth minimum to half the digits. The midpoint of the two
        # slopes at which H is slightly higher has more.
        rise = float(H(centre + clear * tol.FLAT_MINIMUM * np.array([-1, 1])).max()) - minimum
        middle = sum(level_set(max(rise, noise))) / 2
        candidates = [
            p
            for guess in (middle, centre)
            for p in [0.0, *(float(f"{guess:.{digits}g}") for digits in range(1, 13)), guess]
            if abs(p - guess) <= tol.ROUND_MINIMISER * clear
        ]
        centre = next(p + 0.0 for p in candidates if H(np.array(p)) <= minimum + noise)
        minimum = float(H(np.array(centre)))
    flat = level_set(noise)
    if flat[1] - flat[0] < tol.FLAT_MINIMUM * max(clear, 1 / tol.SCALE_RANGE):
        flat = (centre, centre)
    step = max(min(max(clear, flat[1] - flat[0]), width), SHORTEST)
    return Shape(centre, minimum, flat, convex, width, step, precision(H))


def _search(H: Function) -> float:
    """The least sample on a logarithmic grid, and then the minimum next to it."""
    small = tol.SMALL_SLOPE
    for far in (tol.FAR, tol.FAR**2):  # few formulas are meant for such slopes, so go there last
        p = np.r_[np.geomspace(SHORTEST, small, 30), np.geomspace(2 * small, far, 2700)]
        p = np.r_[-p[::-1], 0.0, p]
        values = np.fmin(H(p), np.inf)
        if min(values[0], values[-1]) > values.min():
            first, last = np.flatnonzero(values == values.min())[[0, -1]]
            # Equal samples may lie beside two minima, so look next to the first one too.
            best, value = minimise(H, p[[first - 1] * 2], p[[last + 1, first + 1]], bits=60)
            return float(best[value.argmin()] if value.min() <= values.min() else p[first])
    if values.min() == np.inf:
        raise ValueError("H is not finite anywhere it was sampled; give its argmin=, if it has one")
    if max(values[0], values[-1]) < values[p.size // 2]:
        raise ValueError(
            "H falls on both sides, as a concave function does, but it must be quasi-convex and "
            "coercive; if w_t + f(w_x) = 0, then u = -w has H(p) = -f(-p)"
        )
    raise ValueError(_NOT_COERCIVE.format("-" if values[0] == values.min() else "+"))


def _scales(H: Function, centre: float, minimum: float) -> tuple[float, float, float]:
    """Three sizes that H shows near its minimum, whatever the units.

    They are `noise`, its rounding error; `clear`, a distance at which that no longer matters; and
    `bend`, the distance at which H stops being a power of p - centre. H is sampled at distances
    that double. At each, a fourth difference of close samples measures rounding, and a first
    difference measures growth.
    """
    eps, size = precision(H), max(1.0, abs(centre))
    d = size * 2.0 ** np.arange(-100, 51)
    # Each distance gets two close rows of samples on each side, as one may straddle a corner.
    rows = np.array([[1.0], [1.13]]) * (1.07 + eps**0.32 * np.arange(8))
    values = H(centre + np.multiply.outer(np.outer([-1, 1], d), rows))
    rise, growth = values[..., 0, 0] - minimum, np.diff(values).mean(axis=3).max(axis=2)
    rough = np.abs(np.diff(values, 4)).max(axis=3).min(axis=2)

    smooth = (rise > 0) & (rough < growth / 100) & (np.diff(rise, append=np.inf) > 0)
    runs = np.flatnonzero(np.convolve(smooth.all(axis=0), np.ones(5), "valid") == 5)
    # If H is constant over ten doublings, whatever it does nearer in is rounding too.
    stuck = np.flatnonzero(np.convolve((growth == 0).any(axis=0), np.ones(10), "valid") == 10)
    runs = runs[runs > stuck.max(initial=-1)]
    if runs.size == 0:  # rough throughout, or no Hamiltonian at all
        close = np.abs(np.diff(H(centre + size * tol.DIFFERENCES * np.linspace(1, 2, 33)), 2)).max()
        return 4 * (float(np.nan_to_num(close, posinf=0)) + eps * abs(minimum)), size, size
    blurred = d <= d[runs[0]]
    dip = -rise[:, d < tol.NEAR_MINIMUM * size].min()  # a given argmin may be a little off
    noise = 4 * (np.nan_to_num(np.r_[rough[:, blurred].ravel(), dip]).max() + eps * abs(minimum))

    bend = math.inf
    for side in rise:
        seen = ~(side <= tol.ABOVE_NOISE * noise) & ~blurred & (d > 1000 * SHORTEST)
        powers = np.diff(np.log2(side[seen]))
        bend = min(bend, d[seen][:-1][~(np.abs(powers - powers[:1]) < 0.3)].min(initial=math.inf))
    # In |p| + cosh(p) - 1 the rounding of one term hides behind the size of the other.
    hidden = (d < bend / 16) & (rough > 256 * eps * rise * (1 + abs(centre) / d))
    noise = max(noise, 4 * rough[hidden].max(initial=0))
    clear = d[(rise <= noise / (16 * eps)).any(axis=0)].max(initial=max(abs(centre), SHORTEST))
    return float(noise), float(min(clear, bend)), float(bend)


def _rising_side(
    H: Function, centre: float, step: float, far: float, noise: float, given: bool
) -> tuple[Array, Array]:
    """Samples of H on one side of `centre`, up to overflow. They must rise, and without bound."""
    p = centre + step * np.r_[0.0, 10 ** np.arange(-7, math.log10(far / abs(step)), 1 / 200)]
    p = p[np.r_[True, np.diff(p) != 0]]
    values = H(p)
    if (broken := np.flatnonzero(~np.isfinite(values))).size:
        k = broken[0]
        if k < 3 or (np.isnan(values[k]) and abs(p[k] - centre) < 100 * abs(step)):
            raise ValueError(f"H is not finite at p = {p[k]:g}, but must be defined for every p")
        p, values = p[:k], values[:k]
    drop = np.maximum.accumulate(values) - values
    slack = 2 * noise + max(tol.ROUNDING, 4 * precision(H)) * np.abs(values)
    if (falls := np.flatnonzero(drop > slack)).size:
        hint = "; or argmin= is not where its minimum is" if given else ""
        raise ValueError(
            f"H is not quasi-convex: away from its minimum at p = {centre:g} it falls again near "
            f"p = {p[falls[0]]:.4g}, and it must only rise{hint}"
        )
    rise = values - values[0]
    if rise[-1] / tol.STILL_GROWING <= rise[max(rise.size - 400, 0)]:  # over the last two decades
        raise ValueError(_NOT_COERCIVE.format("+" if step > 0 else "-"))
    return p, values


def _is_convex(H: Function, p: Array, values: Array, noise: float) -> bool:
    p, values = p[values < tol.SAFE_TO_ADD], values[values < tol.SAFE_TO_ADD]
    eps, minimum = precision(H), values.min()
    for n in (1, 30):  # a slight bend shows only over a long chord, and a small corner over a short
        weight = (p[n:-n] - p[: -2 * n]) / (p[2 * n :] - p[: -2 * n])
        chord = (1 - weight) * values[: -2 * n] + weight * values[2 * n :]
        slack = 2 * noise + max(tol.CONVEXITY, 8 * eps) * (chord - minimum)
        slack += max(tol.ONE_FORMULA, 8 * eps) * abs(minimum)
        if (values[n:-n] > chord + slack).any():
            return False
    return True
