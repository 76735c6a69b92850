"""Global minima of a family of functions whose minimiser moves one way with the parameter."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from jhj._common import Array

Cells = NDArray[np.intp]
_CHUNK = 16_384  # entries computed at once: few enough for the temporaries to stay in the cache


class RowMinima:
    """r -> the least of entry(r, j) over the cells j, if the best j does not decrease with r.

    Each row that is solved narrows the search for its neighbours, in this call and in later ones,
    so m rows and n cells cost (m + n) log m entries instead of m n.
    """

    def __init__(self, entry: Callable[[Array, Cells], Array], cells: int) -> None:
        self._entry, self._cells = entry, cells
        self._rows = np.array([-np.inf, np.inf])
        self._best = np.array([0, cells - 1])

    def __call__(self, rows: Array) -> Array:
        """The minima for `rows`, which must be in increasing order."""
        place, first, counts = self._brackets(rows)
        if rows.size > 1 and counts.sum() > 1.5 * self._cells + 2 * rows.size:
            self(rows[1::2])
            place, first, counts = self._brackets(rows)
        starts = np.cumsum(counts) - counts
        cells = np.arange(counts.sum()) + np.repeat(first - starts, counts)
        each = np.repeat(rows, counts)
        parts = [slice(k, k + _CHUNK) for k in range(0, cells.size, _CHUNK)]
        values = np.concatenate([self._entry(each[part], cells[part]) for part in parts])
        minima = np.minimum.reduceat(values, starts)
        winners = np.flatnonzero(values == np.repeat(minima, counts))
        # Rounding can disorder the winners of rows that tie; then either serves for both.
        best = np.maximum.accumulate(cells[winners[np.searchsorted(winners, starts)]])
        new = self._rows[place] != rows
        self._rows = np.insert(self._rows, place[new], rows[new])
        self._best = np.insert(self._best, place[new], best[new])
        return minima

    def _brackets(self, rows: Array) -> tuple[Cells, Cells, Cells]:
        place = np.searchsorted(self._rows, rows)
        last = self._best[place]
        first = np.where(self._rows[place] == rows, last, self._best[place - 1])
        return place, first, last - first + 1
