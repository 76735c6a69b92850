"""Pictures of Hamiltonians and solutions. Each function draws on `ax`, or on new axes."""

from collections.abc import Sequence
from typing import Any

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import Formatter, MaxNLocator
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._common.table import Table
from jhj._drawing import axes, sides
from jhj._input import checks
from jhj._input.functions import Vectorised
from jhj._input.snapshots import on_a_line, stored
from jhj.problem.hamiltonian import Hamiltonian, checked
from jhj.scheme.conservation import SlopeSolution
from jhj.scheme.solver import Solution
from jhj.style import colour

__all__ = ["Table", "branches", "hamiltonians", "space_time", "star"]


def hamiltonians(
    functions: Sequence[Hamiltonian], p: ArrayLike, ax: Axes | None = None, A: float | None = None
) -> Axes:
    """Each branch's Hamiltonian at the slopes `p`, and the level of a flux limiter `A`.

    >>> from jhj import examples
    >>> hamiltonians(examples.paper().hamiltonians, np.linspace(-2, 2), A=0.1).get_xlabel()
    'slope $p$'
    """
    ax, p = axes(ax), checks.vector("p", p)
    for branch, H in enumerate(functions):
        known = checked(H) if isinstance(H, Hamiltonian) else None
        shown = p[p == np.clip(p, *known.shape.limits)] if known else p
        values = (known or Vectorised(H, f"functions[{branch}]"))(shown)
        ax.plot(shown, values, color=colour(branch), label=f"$H_{{{branch}}}$")
    if A is not None:
        ax.axhline(A, color="black", linestyle="--", linewidth=1, label="$A$")
    ax.set(xlabel="slope $p$", ylabel="$H(p)$")
    ax.legend()
    return ax


def branches(
    solution: Solution | SlopeSolution,
    ax: Axes | None = None,
    exact: ArrayLike | None = None,
    *,
    t: float | None = None,
) -> Axes:
    """u, or the v of `solve_slopes`, against the distance from the junction, a curve per branch.

    `t` is one of the stored times, by default T. `exact`, of the same shape as the values, is drawn
    over them in dashes. A problem from `examples.line` is drawn along the line, with v = u_x.

    >>> from jhj import examples, solve
    >>> len(branches(solve(examples.paper(), T=0.5, dx=0.1, length=2)).lines)
    2
    """
    name, values, t = stored(solution, t)
    ax, side = axes(ax), np.where(np.arange(len(values)) < on_a_line(solution), -1, 1)[:, None]
    x, sign = side * solution.x, side if name == "v" else 1
    for branch, curve in enumerate(sign * values):
        ax.plot(x[branch], curve, color=colour(branch), label=f"branch {branch}")
    if exact is not None:
        lines = ax.plot(x.T, np.transpose(sign * np.asarray(exact)), "k--", linewidth=1)
        lines[0].set_label("exact")
    ax.set_xlabel("$x$" if on_a_line(solution) else "distance $x$ from the junction")
    ax.set_ylabel(f"${name}$ at $t = {t:g}$")
    ax.legend()
    return ax


def star(
    solution: Solution | SlopeSolution,
    ax: Any = None,
    heights: tuple[float, float] | None = None,
    *,
    t: float | None = None,
) -> Axes:
    """u or v at the stored time t, by default T, as a height over branches that lie flat as a star.

    `ax` must have been made with `projection="3d"`. `heights` fixes the floor and the ceiling,
    so that several pictures can be compared.

    >>> from jhj import examples, solve
    >>> star(solve(examples.paper(), T=0.5, dx=0.1, length=2)).name
    '3d'
    """
    unknown, values, t = stored(solution, t)
    if unknown == "v" and on_a_line(solution):
        values = values * [[-1], [1]]
    if ax is None:
        ax = plt.figure().add_subplot(projection="3d")
        # A notebook crops a figure to its ink, which would make this one narrower than the rest.
        ax.figure.add_artist(Line2D([0, 1], [0.5, 0.5], alpha=0))
    if ax.name != "3d":
        raise ValueError('ax must be three-dimensional: make it with projection="3d"')
    x, length = solution.x, solution.x[-1]
    span = np.ptp(values) or 1.0
    floor, ceiling = heights or (values.min() - 0.15 * span, values.min() + span)
    # Turn the star so that no branch is seen end on.
    turns = np.pi * (np.linspace(1.06, 1.25, 20)[:, None] + np.linspace(0, 2, len(values) + 1))
    angles = turns[np.abs(np.cos(turns)).min(axis=1).argmax()]
    for branch, (u, angle) in enumerate(zip(values, angles)):
        east, north, tint = x * np.cos(angle), x * np.sin(angle), colour(branch)
        few = slice(None, None, max(1, (x.size - 1) // 100))
        ax.fill_between(
            east[few], north[few], u[few], east[few], north[few], floor,
            facecolors=tint, alpha=0.2, linewidth=0, mode="polygon", shade=False,
        )  # fmt: skip
        ax.plot(east[[0, -1]], north[[0, -1]], floor, color=tint, linewidth=1)
        ax.plot(east, north, u, color=tint, label=f"branch {branch}")
    ax.plot([0, 0], [0, 0], [floor, values[:, 0].max()], "k:o", linewidth=1, markersize=3)
    # Matplotlib's own scale stands at a corner of the box, far from any branch. Put one at the
    # tip of the leftmost branch.
    left = angles[np.cos(angles).argmin()]
    east, north, tick = length * np.cos(left), length * np.sin(left), 0.025 * length
    ax.plot([east, east], [north, north], [floor, ceiling], color="black", linewidth=0.8)
    for level in MaxNLocator(4, steps=[1, 2, 5, 10]).tick_values(floor, ceiling):
        if floor <= level <= ceiling:
            ax.plot([east - tick, east], [north, north], level, color="black", linewidth=0.8)
            name = Formatter.fix_minus(f"{level:.12g}")
            ax.text(east - 2 * tick, north, level, name, ha="right", va="center", size="small")
    ax.text(
        east, north, ceiling + 0.08 * (ceiling - floor), f"${unknown}$", ha="center", va="bottom"
    )
    for artist in [*ax.lines, *ax.collections]:
        artist.set(clip_on=False, in_layout=False)  # the star is wider than its square axes
    ax.set(xlim=(-length, length), ylim=(-length, length), zlim=(floor, ceiling))
    ax.set_axis_off()
    ax.set_title(f"$t = {t:g}$", y=1)
    ax.view_init(elev=38, azim=-89.9)
    ax.set_proj_type("ortho")  # upright lines stay upright
    ax.set_box_aspect((2.2, 1.6, 0.8), zoom=1.3)
    ax.legend(loc="upper center", bbox_to_anchor=(0.5, 0.04), ncols=3, handlelength=1)
    return ax


def space_time(
    solution: Solution | SlopeSolution,
    ax: Axes | None = None,
    left: int | None = None,
    right: int = -1,
) -> Axes:
    """The slope of u over space and time, with the junction at x = 0, and level lines of u.

    The branch `right` lies along x > 0, and the branch `left` along x < 0. By default they are
    the last and, if there is another, the first. Slopes are taken away from the junction on both,
    except that a problem from `examples.line` shows its true u_x. The result of `solve_slopes` has
    no level lines.

    >>> from jhj import examples, solve
    >>> run = solve(examples.paper(), T=1, dx=0.1, length=2, times=np.linspace(0, 1, 11))
    >>> space_time(run).get_ylabel()
    'time $t$'
    """
    unknown = stored(solution, None)[0]
    times, rows = np.unique(solution.times, return_index=True)
    if times.size < 2:
        raise ValueError("a space-time picture needs snapshots: pass times= when you solve")
    history = solution.history[rows]
    left, right, label = sides(history.shape[1], left, right)
    slopes: Array = np.diff(history) / solution.dx if unknown == "u" else history
    ax, x = axes(ax), solution.dx * np.arange(slopes.shape[2] + 1.0)
    u, shown = history[:, right], slopes[:, right]
    if left is not None:
        x, u = np.r_[-x[:0:-1], x], np.hstack([history[:, left, :0:-1], u])
        shown = np.hstack([(-1 if on_a_line(solution) else 1) * slopes[:, left, ::-1], shown])
    edges = np.r_[times[0], (times[1:] + times[:-1]) / 2, times[-1]]
    mesh = ax.pcolormesh(x, edges, shown, cmap="viridis", rasterized=True)
    if unknown == "u" and np.ptp(u) > 0:
        ax.contour(x, times, u, 12, colors="white", linewidths=0.5, linestyles="solid", alpha=0.6)
    ax.axvline(0, color="black", linewidth=1)
    ax.figure.colorbar(mesh, ax=ax, label="slope $u_x$")
    ax.set(
        xlabel="$x$" if on_a_line(solution) and (left, right) == (0, 1) else label,
        ylabel="time $t$",
    )
    return ax
