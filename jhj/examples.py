"""Named problems that the book returns to."""

from collections.abc import Callable, Sequence
from functools import partial
from types import MappingProxyType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._common.table import Table, formatted
from jhj._input import checks
from jhj._input.snapshots import Reflected
from jhj.error_estimates.convergence import convergence
from jhj.problem.hamiltonian import Hamiltonian, Quadratic, read_hamiltonians, reflected
from jhj.problem.junction import FluxLimited, GeneralJunction
from jhj.problem.statement import Problem

__all__ = [
    "PAPER_DXS",
    "PAPER_ERRORS",
    "layer",
    "line",
    "linear",
    "nonconvex_hamiltonian",
    "paper",
    "paper_table",
    "random_problems",
    "travelling_kink",
    "unfold",
]

#: The space steps of the paper's two tables.
PAPER_DXS = (0.0025, 0.001, 0.00075, 0.0005, 0.00025)
#: The errors printed there (Guerand and Koumaiha, Section 6.2), for each flux limiter.
PAPER_ERRORS = MappingProxyType(
    {
        0.0: (1.192e-4, 0.753e-4, 0.644e-4, 0.503e-4, 0.329e-4),
        0.1: (1.266e-4, 0.719e-4, 0.616e-4, 0.511e-4, 0.350e-4),
    }
)


def paper(A: float = 0.0) -> Problem:
    """The paper's experiment: H = p^2 and p^2 - 1, with u0 = sin(0.2 x) and sin(x).

    The paper takes A = 0, which is A0, and A = 0.1, with T = 0.01, length = 0.1 and dt = dx / 10.

    >>> paper(A=0.1).junction
    FluxLimited(A=0.1)
    """
    hamiltonians = [Quadratic(), Quadratic(minimum=-1)]
    return Problem(hamiltonians, [_slow_sine, np.sin], FluxLimited(A))


def paper_table(A: float) -> Table:
    """The paper's table for A = 0 or A = 0.1, beside the errors against the exact solution.

    >>> print(paper_table(0.1))  # doctest: +ELLIPSIS
    A = 0.1: errors at T = 0.01, in units of 1e-4
         dx  printed  computed
     0.0025    1.266    1.2661
    ...
    """
    if checks.number("A", A) not in PAPER_ERRORS:
        raise ValueError(f"the paper has tables for A = 0 and A = 0.1 only, not for A = {A}")
    study = convergence(paper(A), T=0.01, dxs=PAPER_DXS, length=0.1, dt_over_dx=0.1)
    rows = [
        (dx, formatted(1e4 * printed, ".3f"), formatted(1e4 * computed, ".4f"))
        for dx, printed, computed in zip(PAPER_DXS, PAPER_ERRORS[A], study.errors, strict=True)
    ]
    caption = f"A = {A:g}: errors at T = 0.01, in units of 1e-4"
    return Table(["dx", "printed", "computed"], rows, caption)


def linear(
    hamiltonians: Sequence[Hamiltonian],
    slopes: Sequence[float],
    junction: FluxLimited | GeneralJunction = FluxLimited(),  # noqa: B008 (it is frozen)
) -> Problem:
    """A Riemann problem: u0 = slope * x on each branch. `jhj.riemann` has its exact solution.

    >>> linear([Quadratic(), Quadratic()], [1, -2]).u0([0, 1])
    array([[ 0.,  1.],
           [ 0., -2.]])
    """
    lines = [partial(np.multiply, p) for p in checks.vector("slopes", slopes)]
    return Problem(hamiltonians, lines, junction)


def line(
    H: Any,
    u0: Callable[..., Any],
    junction: FluxLimited | GeneralJunction = FluxLimited(),  # noqa: B008 (it is frozen)
) -> Problem:
    """u_t + H(u_x) = 0 on the whole line, as a junction at x = 0.

    Branch 1 is x > 0. Branch 0 is x < 0, reflected: it has H(-p) and u0(-x), and its slopes, also
    those that a `GeneralJunction` sees, are -u_x. Messages about branch 0 speak of these reflected
    x and p. With one H and the default junction, 0 is a point like any other. `unfold` puts a
    result back on the line, and so do the `figures`.

    Args:
        H: one Hamiltonian, or a pair (left, right) for a flux that jumps at 0.
        u0: the initial data, a function of the signed x.
        junction: the condition at 0. `FluxLimited(A)` keeps the flux H(u_x) there at A or above.

    >>> line(Quadratic(argmin=1), np.sin).hamiltonians[0]
    Quadratic(scale=1, argmin=-1, minimum=0)
    """
    pair = H if isinstance(H, list | tuple) else [H, H]
    if len(pair) != 2:
        raise ValueError(f"H must be one Hamiltonian or a pair (left, right), got {len(pair)}")
    if not callable(u0):
        raise ValueError(f"u0 must be one function of x on the whole line, got {u0!r}")
    left, right = read_hamiltonians(pair)[0]
    return Problem([reflected(left), right], [Reflected(u0), u0], junction)


def unfold(x: ArrayLike, u: ArrayLike) -> tuple[Array, Array]:
    """The signed positions and the values along them, from two branches of a `line`.

    u has shape (2, len(x)), or (snapshots, 2, len(x)) for a `history`. The point 0 comes once.
    Values keep their sign, so unfold the slopes of `solve_slopes` as `run.v * [[-1], [1]]`.

    >>> unfold([0, 1, 2], [[5, 4, 3], [5, 6, 7]])
    (array([-2., -1.,  0.,  1.,  2.]), array([3., 4., 5., 6., 7.]))
    """
    x, u = checks.vector("x", x, least=0), checks.two_branches(u, np.size(x))
    left = np.flatnonzero(x > 0)[::-1]
    return np.r_[-x[left], x], np.concatenate([u[..., 0, left], u[..., 1, :]], axis=-1)


def travelling_kink() -> Problem:
    """A problem whose error is of order 1/2 and no better.

    On both branches H = 3 p^2 / 4 - p^4 / 8 for abs(p) <= 1 and abs(p) - 3/8 beyond, which is
    C^2. With u0 = 3 x and A = H(2), the junction emits a kink that travels on the straight part
    of H, where nothing sharpens it again.

    >>> travelling_kink().junction
    FluxLimited(A=1.625)
    """
    H = Hamiltonian(_rounded_corner, argmin=0)
    return linear([H, H], [3, 3], FluxLimited(float(H(2))))


def layer() -> Problem:
    """A general junction that holds only in the relaxed sense, and has a boundary layer.

    It has the paper's Hamiltonians, the slopes -0.5 and 0.3, and
    F(p) = 1 - p[0] - 2 p[1] + exp(-p[0]) / 2.

    >>> layer().F([0, 0])
    1.5
    """
    return linear(paper().hamiltonians, [-0.5, 0.3], GeneralJunction(_layer_junction))


def nonconvex_hamiltonian() -> Hamiltonian:
    """H(p) = p^2 / (1 + p^2) + p^2 / 20: smooth and quasi-convex, but concave on each side.

    >>> nonconvex_hamiltonian().is_convex
    False
    """
    return Hamiltonian(_shoulders, argmin=0)


def random_problems(count: int, seed: int = 0) -> list[Problem]:
    """Problems with A = A0 and unequal minima, whose data send errors into the junction.

    Each has two or three branches. A Hamiltonian is that of `travelling_kink`, rescaled, and
    either left straight, bent upwards or given a concave stretch. The data have three kinks
    within 0.3 of the junction, and slopes scattered around pi-(A0).

    >>> [problem.A0 for problem in random_problems(2)]
    [0.0, 0.0]
    """
    rng, problems = np.random.default_rng(seed), []
    for _ in range(count):
        hamiltonians, data = [], []
        for minimum in [0, *-(10 ** rng.uniform(-1.5, 0.5, rng.integers(1, 3)))]:
            argmin, knee, speed = rng.uniform([-1, 0.5, 0.4], [1, 1.5, 1])
            bend, concave = [(0.0, 0.0), (0.1, 0.0), (0.0, 0.6)][rng.integers(3)]
            function = partial(_well, argmin, minimum, knee, speed, bend, concave)
            hamiltonians.append(Hamiltonian(function, argmin=argmin))
        for H in hamiltonians:
            kinks = np.r_[0, np.sort(rng.uniform(0, 0.3, 3))]
            slopes = H.inverse_minus(0) + rng.uniform(-1, 1, 4)
            data.append(partial(_broken_line, kinks, np.diff(slopes, prepend=0)))
        problems.append(Problem(hamiltonians, data))
    return problems


# Unlike a lambda, a function with a name can be pickled. Pickles hold these names.


def _slow_sine(x: Array) -> Array:
    return np.sin(0.2 * x)


def _rounded_corner(p: Array) -> Array:
    inner = np.minimum(np.abs(p), 1.0)
    return 0.75 * inner**2 - 0.125 * inner**4 + (np.abs(p) - inner)


def _layer_junction(p: Array) -> float:
    return 1 - p[0] - 2 * p[1] + np.exp(-p[0]) / 2


def _shoulders(p: Array) -> Array:
    return p * p / (1 + p * p) + p * p / 20


def _well(
    argmin: float, minimum: float, knee: float, speed: float, bend: float, concave: float, p: Array
) -> Array:
    q = (p - argmin) / knee
    return minimum + knee * (speed * _rounded_corner(q) + q * q * (bend + concave / (1 + q * q)))


def _broken_line(kinks: Array, jumps: Array, x: Array) -> Array:
    return np.maximum(np.subtract.outer(x, kinks), 0) @ jumps
