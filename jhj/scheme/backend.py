"""The choice of code that takes the steps of the scheme."""

from collections.abc import Callable
from dataclasses import dataclass

from jhj._common import Array
from jhj._input.checks import warn
from jhj.problem.checked import CheckedProblem
from jhj.scheme._compiled.costs import repays_compiling
from jhj.scheme._compiled.trace import Untraceable
from jhj.scheme._stretches import in_stretches
from jhj.scheme.update import Step, quick_step

_STRETCH = 12_000  # points: on longer arrays NumPy's temporaries leave the cache


@dataclass(frozen=True)
class Backend:
    """`advance(U, dt, limiters)` takes one step per limiter, and may overwrite U.

    Backends may differ in how they end the grid, which `solve` keeps too far away to matter.
    """

    name: str
    advance: Callable[[Array, float, Array], Array]
    batch: int  # cell updates per call: few enough that progress shows and Ctrl-C is heard


def choose(
    name: str, problem: CheckedProblem, dx: float, points: int, steps: float, stable: bool
) -> Backend:
    """The backend for `steps` steps on about `points` points of each branch.

    A run that is not known to be `stable` may magnify rounding errors, so its compiled step
    keeps to NumPy's order of operations.
    """
    if name not in ("auto", "numpy", "numba"):
        raise ValueError(f'backend must be "auto", "numpy" or "numba", got {name!r}')
    plain = stepping(quick_step(problem, dx))
    if name == "numpy" or (name == "auto" and not repays_compiling(problem, points, steps)):
        return plain
    try:
        import numba

        if numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
            raise ModuleNotFoundError("NUMBA_DISABLE_JIT is set", name="numba")
        from jhj.scheme._compiled.stepper import Stepper

        stepper = Stepper(problem, dx, literal=not stable)
    except Exception as error:  # a compiler has more ways to fail than can be listed
        absent = isinstance(error, ModuleNotFoundError) and error.name == "numba"
        if absent:
            cause = f'backend="numba" needs Numba, which did not load ({error})'
            remedy = "Install the extra jhj[fast]"
        elif isinstance(error, Untraceable):
            cause, remedy = str(error), "Write it with arithmetic, `if`, math and NumPy alone"
        else:
            cause = f"Numba failed with {type(error).__name__}: {str(error).strip()[:300]}"
            remedy = "Try another version of Numba"
        remedy += ', or pass backend="numpy"'
        if name == "numba":
            raise ValueError(f"{cause}. {remedy}") from error
        if not absent:
            warn(f"{cause}. Falling back to the slower NumPy step. {remedy}")
        return plain
    return Backend("numba", stepper.advance, batch=int(3 * 10**9 / stepper.cost))


def stepping(step: Step) -> Backend:
    """The backend that repeats `step` in NumPy."""

    def advance(U: Array, dt: float, limiters: Array) -> Array:
        count = U.shape[1] // _STRETCH
        for A in limiters.tolist():
            U = step(U, dt, A) if count < 2 else in_stretches(step, U, 1, count, dt, A)
        return U

    return Backend("numpy", advance, batch=500_000)
