"""Whether compiling pays. Work is counted and no clock is read, so a run always takes one path."""

from contextlib import suppress

import numpy as np

from jhj.problem.checked import CheckedProblem
from jhj.scheme._compiled.stand_ins import stand_in
from jhj.scheme._compiled.trace import Untraceable, trace

# In nanoseconds, on the machines of the performance page.
_COMPILING = 3 * 10**9  # loading Numba and compiling the step
_STEP = 12_000  # NumPy's fixed cost for one step on one branch
_CELL, _SCALAR_CELL = 5, 500  # what compiling saves on a cell, if H takes arrays or only numbers
_ELEMENTARY = 8  # what it loses on each exp, arctan or real power, if NumPy has vector code for it


def repays_compiling(problem: CheckedProblem, points: int, steps: float) -> bool:
    """Whether `steps` steps on `points` points of each branch end sooner if they are compiled."""
    hamiltonians = problem.hamiltonians
    saved = sum(_STEP + points * (_CELL if H.takes_arrays else _SCALAR_CELL) for H in hamiltonians)
    if steps * saved >= _COMPILING and _numpy_vectorises_elementary_functions():
        with suppress(Untraceable):  # the attempt to compile reports that
            for H in hamiltonians:
                saved -= points * _ELEMENTARY * trace(stand_in(H.function), None, False).elementary
    return steps * saved >= _COMPILING


def _numpy_vectorises_elementary_functions() -> bool:
    """It does with AVX-512. Otherwise it calls the C library, as compiled code always does."""
    found = np.show_config(mode="dicts").get("SIMD Extensions", {})
    return bool({"AVX512_SKX", "X86_V4"} & {*found.get("found", []), *found.get("baseline", [])})
