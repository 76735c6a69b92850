"""Knowing a function again: it may read a constant that is reset between two calls."""

from collections.abc import Callable

import numpy as np

from jhj._common import Array, Function
from jhj._sampling import tolerances as tol
from jhj.problem.checked import CheckedHamiltonian, CheckedProblem, Shape

Samples = tuple[Array, Array]


def telling_slopes(shape: Shape) -> Array:
    """128 slopes at which a change of H would show."""
    if np.isfinite(shape.limits).all():
        return np.linspace(*shape.limits, 130)[1:-1]
    far = 300 * 4.0 ** np.arange(8)
    p = shape.argmin + shape.width * np.r_[-far[::-1], np.sinh(np.linspace(-6.1, 5.9, 112)), far]
    return np.clip(p, *shape.limits)


def sample(H: CheckedHamiltonian) -> Samples:
    """Slopes and values, by which `require_unchanged` knows H again."""
    return (p := telling_slopes(H.shape)), H(p)


def require_unchanged(f: Function, samples: Samples, name: str, remedy: str) -> None:
    p, then = samples
    finite = np.abs(then[np.isfinite(then)])
    rounding = tol.ONE_FORMULA * np.median(finite) if finite.size else 0
    if not np.allclose(f(p), then, rtol=tol.ROUNDING, atol=rounding, equal_nan=True):
        raise ValueError(f"{name} has changed; {remedy}")


def sample_run(problem: CheckedProblem, U: Array, dx: float) -> tuple[Samples, ...]:
    """Samples of each H, each u0 and the junction function, for a run that starts from U."""
    some, p = np.linspace(1, U.shape[1] - 1, 64).astype(int), (U[:, 1] - U[:, 0]) / dx
    data = [(dx * some, row[some]) for row in U]
    return *map(sample, problem.hamiltonians), *data, (p, _first_step(problem)(p))


def require_same_run(
    problem: CheckedProblem, samples: tuple[Samples, ...], then: Array, again: Callable[[], Array]
) -> None:
    """Refuse a problem that differs from its samples, or whose run no longer gives `then`."""
    name, remedy = "the problem of this solution", "solve it again"
    functions: list[Function] = [*problem.hamiltonians, *problem.data, _first_step(problem)]
    for f, old in zip(functions, samples):
        require_unchanged(f, old, name, remedy)
    rounding = tol.WHOLE_RUN * np.abs(np.nan_to_num(then)).max()
    if not np.allclose(again(), then, rtol=0, atol=rounding, equal_nan=True):
        raise ValueError(f"{name} has changed; {remedy}")


def _first_step(problem: CheckedProblem) -> Function:
    A = float(problem.A(np.zeros(1))[0]) if callable(problem.A) else problem.A
    return lambda p: np.array([problem.junction_function(A)(p)])
