"""Many steps on one tile of a branch whose Hamiltonian is a `Quadratic`.

The tile is cut into eight lanes, which are stored interleaved. The neighbours of a whole vector
of points are then the vectors before and after it, and no load straddles two cache lines.
"""

import numba
import numpy as np

from jhj._common import Array

LANES = 8


@numba.njit(forceinline=True, error_model="numpy", fastmath={"contract"})
def _lowered(left: float, value: float, right: float, curvature: float) -> float:
    """One step, for H = scale * p**2: the flux depends only on the drop to the lowest neighbour."""
    lowest = left if left < right else right
    drop = value - (lowest if lowest < value else value)
    return value - drop * drop * curvature


@numba.njit(nogil=True, error_model="numpy", fastmath={"contract"})
def advance(
    source: Array, target: Array, n: int, steps: int, tile: Array, H: Array, dx: float, dt: float
) -> None:
    """Take n + 2 * steps old values to n new ones. H holds the scale, argmin and minimum."""
    curvature, shift = H[0] * dt / dx / dx, H[1] * dx
    rows = (n + LANES - 1) // LANES
    for lane in range(LANES):
        start = min(lane * rows, n - rows)
        for i in range(rows + 2 * steps):  # an unsigned index spares Numba's test for negative ones
            tile[np.uintp(LANES * i + lane)] = source[np.uintp(start + i)]
    for left in range(steps - 1, -1, -1):
        whole = (LANES * (rows + 2 * left) + 31) & -32
        if shift == 0.0:
            for k in range(whole):
                tile[k] = _lowered(tile[k], tile[k + LANES], tile[k + 2 * LANES], curvature)
        else:
            for k in range(whole):
                before, after = tile[k] + shift, tile[k + 2 * LANES] - shift
                tile[k] = _lowered(before, tile[k + LANES], after, curvature)
    sunk = steps * dt * H[2]  # the minimum lowers every point alike, so it can wait until now
    for lane in range(LANES):
        start = min(lane * rows, n - rows)
        for i in range(rows):
            target[np.uintp(start + i)] = tile[np.uintp(LANES * i + lane)] - sunk
