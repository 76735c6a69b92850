"""What the `plot` methods of `Fronts` and `Study` draw."""

from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import LogLocator, NullFormatter

from jhj._common import Array
from jhj.style import colour


def draw_fronts(
    all_paths: tuple[Array, ...],
    T: float,
    length: float,
    ax: Axes | None,
    left: int | None,
    right: int,
) -> Axes:
    """What `Fronts.plot` draws. The larger a front's jump in slope, the thicker its line."""
    if T == 0:
        raise ValueError("a space-time picture needs some time: pass T > 0 to jhj.track_fronts")
    left, right, label = sides(len(all_paths), left, right)
    ax, strongest = axes(ax), max(np.abs(np.diff(p[:, 4:])).max(initial=0) for p in all_paths)
    for branch, side in [(right, 1)] + ([] if left is None else [(left, -1)]):
        paths = all_paths[branch]
        segments = paths[:, [1, 0, 3, 2]].reshape(-1, 2, 2) * [side, 1]
        widths = 2.6 * (np.abs(paths[:, 5] - paths[:, 4]) / strongest) ** 0.6
        lines = LineCollection(list(segments), linewidths=widths, colors=colour(branch))
        lines.set(capstyle="round", rasterized=len(paths) > 2000)
        ax.add_collection(lines)
    ax.axvline(0, color="black", linewidth=1)
    ax.set(xlim=(0 if left is None else -length, length), ylim=(0, T))
    ax.set(xlabel=label, ylabel="time $t$")
    return ax


def sides(count: int, left: int | None, right: int) -> tuple[int | None, int, str]:
    """The branches to lay along x < 0 and x > 0, and a label for that axis."""
    for name, branch in (("left", left), ("right", right)):
        if branch is not None and not -count <= branch < count:
            raise ValueError(f"{name} = {branch}, but there are only {count} branches")
    right %= count
    if left is None and right == 0:
        return None, 0, "distance $x$ on branch 0"
    left = (left or 0) % count
    return left, right, f"branch {left} ($x < 0$) and branch {right} ($x > 0$)"


def draw_errors(
    dxs: Array,
    errors: Array,
    bounds: Array | None,
    measured: float,
    order: float | None,
    measure: str,
    ax: Axes | None,
    **style: Any,
) -> Axes:
    """What `Study.plot` draws."""
    if not errors.any():
        raise ValueError("every error is zero, so there is nothing to draw on logarithmic axes")
    ax = axes(ax)
    defaults = {"marker": "o", "label": f"measured, order {measured:.2f}"}
    (line,) = ax.loglog(dxs, errors, **(defaults | style))
    if order is not None:
        # The paper's constant is unknown, so only the slope of this line means anything.
        guide = 1.2 * np.max(errors / dxs**order) * dxs**order
        label = f"guaranteed slope {order:g}"
        ax.loglog(dxs, guide, ":", color=line.get_color(), linewidth=1.2, label=label)
    if bounds is not None and bounds.all():
        look = {"color": line.get_color(), "linewidth": 1.2, "marker": "_"}
        ax.loglog(dxs, bounds, "--", label="error bound", **look)
    if dxs.max() < 50 * dxs.min():  # powers of ten alone would leave the axis bare
        ax.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        ax.xaxis.set_major_formatter("{x:g}")
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.set(xlabel=r"$\Delta x$", ylabel=measure.replace("u_x", "$u_x$") or "largest error")
    ax.legend()
    return ax


def axes(ax: Axes | None) -> Axes:
    return plt.subplots()[1] if ax is None else ax
