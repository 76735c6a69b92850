"""The shares of the roads, and a warning when those that nobody chose cause a jam."""

from collections.abc import Callable
from fractions import Fraction

import numpy as np

from jhj._common import Array
from jhj._input import checks
from jhj._sampling import tolerances as tol
from jhj.traffic._road import Branch, Road


def shares(name: str, roads: list[Road]) -> Array:
    """The shares on one side: roads without one divide equally what the others leave."""
    given = [road.share for road in roads if road.share is not None]
    left, others = 1 - sum(given), len(roads) - len(given)
    if (left < tol.SHARES) if others else (abs(left) > tol.SHARES):
        raise ValueError(
            f"the shares of the {name} roads must sum to 1, but those given sum to {sum(given):.7g}"
            + (", which leaves nothing for a road without a share" if others else "")
        )
    result = np.array([left / others if road.share is None else road.share for road in roads])
    return result / result.sum()


class Unchosen:
    """What the equal shares of the roads without one cost the junction, over a run."""

    def __init__(self, branches: list[Branch], capacity: Callable[[Array], Array]) -> None:
        self._branches, self._capacity = branches, capacity
        sides = [
            [i for i, b in enumerate(branches) if b.incoming == side and b.road.share is None]
            for side in (True, False)
        ]
        self._sides = [side for side in sides if len(side) > 1]  # a single road has no choice
        self._held, self._possible = np.zeros(len(self._sides)), 0.0

    def add(self, t: Array, offers: Array) -> None:
        """Count the steps between the times t, with each road's `Branch.offer` in each step."""
        if not self._sides:
            return
        dt = np.diff(t)
        pooled = offers.copy()
        for side in self._sides:
            pooled[side] = offers[side].mean(axis=0)  # the most that any shares could pass
        best = np.minimum(self._capacity(t[:-1] + dt / 2), pooled.min(axis=0))
        self._possible += dt @ best
        self._held += [
            dt @ (best - np.minimum(best, offers[side].min(axis=0))) for side in self._sides
        ]

    def warn(self, T: float) -> None:
        """Warn of each side that was held back by a vehicle, or by 1% in a run with few."""
        for side, held in zip(self._sides, self._held):
            if held <= min(1.0, tol.HELD_BACK * self._possible):
                continue
            branches = [self._branches[i] for i in side]
            first = 0 if branches[0].incoming else sum(b.incoming for b in self._branches)
            if advice := _advice(branches, [i - first for i in side], T):
                name = "incoming" if branches[0].incoming else "outgoing"
                checks.warn(
                    f"the {name} roads without a share got {branches[0].share:.4g} each, and that "
                    "held the junction back: fixed shares make every road wait for the one with "
                    f"the least to {'send' if branches[0].incoming else 'spare'}. {advice}. "
                    "Give each Road its share= to choose, which also ends this warning",
                    UserWarning,
                )


def _advice(branches: list[Branch], numbers: list[int], T: float) -> str:
    """The shares that suit these roads, in words; nothing if they have them already."""
    offers = np.array([b.mean_offer(T) for b in branches])
    total = sum(b.share for b in branches)
    best = total * offers / offers.sum() if offers.any() else np.full(len(branches), np.nan)
    steady = all(b.uniform for b in branches)
    if not np.abs(best - branches[0].share).max() > tol.PRINTED_SHARE:
        return "" if steady else "Their traffic changes over time, so no fixed shares avoid that"
    rounded = best.round(4)
    rounded[best.argmax()] += total - rounded.sum()  # so that they can be used as they are printed
    named = " and ".join(
        f"{_fraction(exact)}{share:.7g} for road {number}"
        for number, exact, share in zip(numbers, best, rounded)
    )
    return (
        f"The shares {named} "
        + (
            "would not hold it back"
            if steady
            else "fit the traffic as a whole, if not at every moment"
        )
        + ("; leave out a road whose share is 0" if rounded.min() == 0 else "")
    )


def _fraction(share: float) -> str:
    """The words "5/6 = " for a simple fraction that four decimals do not give exactly."""
    simple = Fraction(share).limit_denominator(100)
    return (
        f"{simple} = "
        if abs(simple - share) < tol.DIFFERENCES < abs(round(share, 4) - share)
        else ""
    )
