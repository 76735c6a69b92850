"""Stepping a long grid in overlapping stretches, to stay in the cache or to use several cores."""

import itertools
from collections.abc import Callable
from concurrent.futures import Executor

import numpy as np

from jhj._common import Array


def in_stretches(
    advance: Callable[..., Array],
    U: Array,
    steps: int,
    count: int,
    *arguments: object,
    pool: Executor | None = None,
) -> Array:
    """`advance(U, *arguments)`, which takes `steps` steps, on `count` stretches of the grid.

    Each stretch takes its left end for the junction and its right end for the end of the grid.
    Those errors move one point with each step, so they stay in the overlap, which is dropped.
    """
    result = np.empty_like(U)

    def fill(start: int, end: int) -> None:
        left = max(start - steps, 0)
        new = advance(U[:, left : end + steps], *arguments)
        result[:, start:end] = new[:, start - left : end - left]

    stretches = list(itertools.pairwise(U.shape[1] * k // count for k in range(count + 1)))
    jobs = [pool.submit(fill, *ends) for ends in stretches[1:]] if pool else []
    for ends in stretches[:1] if pool else stretches:
        fill(*ends)
    for job in jobs:
        job.result()
    return result
