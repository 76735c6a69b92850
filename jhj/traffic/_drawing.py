"""The space-time picture of a route through the junction."""

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap

from jhj._common import Array
from jhj._input import checks
from jhj._sampling.tolerances import OFF_CENTRE
from jhj.traffic._vehicles import RoadHistory, along_route

# Pale to dark, stopping short of shades on which a black trajectory would be lost.
_SHADES = ListedColormap(plt.get_cmap("YlOrRd")(np.linspace(0, 0.8, 256)))


def space_time(
    times: Array, ax: Axes | None, entry: RoadHistory, exit_: RoadHistory, vehicles: int
) -> Axes:
    """Time runs to the right and traffic upwards, so the slope of a trajectory is its speed."""
    vehicles = int(checks.nonnegative("vehicles", vehicles))
    if not (ax is None or isinstance(ax, Axes)):
        raise ValueError(
            f"ax must be a Matplotlib Axes, got {ax!r}; choose a route by keyword, "
            "as in plot(incoming=1)"
        )
    ax = plt.subplots()[1] if ax is None else ax
    T = times[-1]
    per_hour, unit = (3600, "s") if T <= 0.1 else (60, "min") if T <= 3 else (1, "h")
    t = per_hour * times
    image = ax.imshow(
        np.hstack([entry.density[:, ::-1], exit_.density]).T,
        extent=(-t[1] / 2, t[-1] + t[1] / 2, -entry.edges[-1], exit_.edges[-1]),
        origin="lower",
        aspect="auto",
        cmap=_SHADES,
        vmin=0,
        vmax=max(entry.road.diagram.jam_density, exit_.road.diagram.jam_density),
    )
    position, numbers = along_route(entry, exit_)
    if vehicles and np.ptp(numbers) > 0:
        # Trajectories are level lines of the vehicle number. The odd offset keeps them off the
        # round numbers that a gap in the traffic is likely to have.
        levels = numbers.min() + np.ptp(numbers) * (np.arange(vehicles) + OFF_CENTRE) / vehicles
        ax.contour(t, position, numbers.T, levels, colors="k", linewidths=0.6, linestyles="solid")
    ax.axhline(0, color="black", linewidth=0.8, linestyle="--")
    ax.figure.colorbar(image, ax=ax, label="density (veh/km)")
    ax.set(xlabel=f"time ({unit})", ylabel="position (km), junction at 0")
    ax.set(xlim=(0, t[-1]), ylim=(-entry.road.length, exit_.road.length))
    return ax
