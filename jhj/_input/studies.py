"""Checks on the arguments of a convergence study, and on what a user's functions return to it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._input import checks


def space_steps(dxs: ArrayLike, reference: Any) -> tuple[Array, float | None]:
    """The grids of a convergence study, and the dx of its reference if that is a fine grid."""
    steps = checks.vector("dxs", dxs)
    if steps.size == 0 or steps.min() <= 0 or np.unique(steps).size < steps.size:
        raise ValueError(f"dxs must hold positive space steps, all different, got {steps}")
    if isinstance(reference, str) and reference != "exact":
        raise ValueError(f'reference must be "exact", a function or a dx, got {reference!r}')
    if reference is None or isinstance(reference, str) or callable(reference):
        return steps, None
    if (fine := checks.positive("reference, the dx of a fine grid,", reference)) >= steps.min():
        raise ValueError(f"reference = {fine:g} must be a dx smaller than all of dxs")
    return steps, fine


def measure(norm: Any, slopes: Any) -> str:
    """What is measured, in words; nothing for the largest error of u, which is the default."""
    if not (isinstance(norm, str) and norm in ("max", "L1", "L2")):
        raise ValueError(f'norm must be "max", "L1" or "L2", got {norm!r}')
    if not isinstance(slopes, bool | np.bool_):
        raise ValueError(f"slopes must be True or False, got {slopes!r}")
    words = f"{norm.replace('max', 'largest')} error of {'u_x' if slopes else 'u'}"
    return words if slopes or norm != "max" else ""


def require_scheme(scheme: Any, dt_over_dx: float | None, fine_dx: float | None) -> None:
    if not (scheme is None or callable(scheme)):
        raise ValueError(f"scheme must be a function (problem, T, dx, length), got {scheme!r}")
    if scheme and dt_over_dx is not None and not fine_dx:
        raise ValueError("dt_over_dx does not reach your scheme; choose dt inside it")


def run(
    scheme: Callable[..., Any], problem: Any, T: float, dx: float, length: float, x: Array
) -> Array:
    """What a user's scheme computes on the grid x."""
    u = scheme(problem, T, float(dx), length)
    if hasattr(u, "history"):
        raise ValueError(
            "scheme must return an array of u, also with slopes=True, but gave a "
            f"{type(u).__name__}; for what solve gives, return its .u"
        )
    remedy = "if it blew up, check its time step"
    return returned(f"scheme, with dx = {dx:g},", u, len(problem.initial), x, remedy)


def returned(
    name: str,
    values: ArrayLike,
    branches: int,
    x: Array,
    remedy: str = "define it on all of [0, length], or take a smaller length",
) -> Array:
    """What a user's function returned, if that is a real number at every point x."""
    wanted = f"{name} must return real numbers of shape {(branches, x.size)}"
    try:
        u = checks.reals(np.ma.asarray(values))  # this keeps the masks of a list of rows
    except (TypeError, ValueError):
        raise ValueError(f"{wanted}, one row for each branch") from None
    if u.shape != (branches, x.size):
        raise ValueError(
            f"{wanted}: u on each branch, at each point from x = 0 to "
            f"{x[-1]:g}, but got shape {u.shape}"
        )
    if (missing := np.argwhere(~np.isfinite(u))).size:
        branch, point = missing[0]
        raise ValueError(
            f"{name} is masked or not finite at x = {x[point]:g} on branch {branch}; {remedy}"
        )
    return u


def warn_of_doubt(dxs: Array, doubtful: Any) -> None:
    if doubtful.any():
        checks.warn(
            f"with dx = {dxs[doubtful].max():g} the error is as small as that of the exact "
            "solution itself, so the order is not that of the scheme; take coarser grids, or give "
            "a closed form as the reference"
        )
