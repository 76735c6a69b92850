"""The error bound for a general junction function."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from strategies import CONVEX, NONCONVEX, numbers

import jhj
from jhj import examples

H = jhj.Quadratic()
PAPER_GRID = {"T": 0.01, "dx": 0.0025, "length": 0.1, "dt": 0.00025}
ROUNDED_UP_BY = 0.01  # what error_bound promises for B


def papers_data(a):
    paper = examples.paper()
    return jhj.Problem(paper.hamiltonians, paper.initial, jhj.GeneralJunction(lambda p: a - sum(p)))


def one_branch(hamiltonian, slope, F):
    return examples.linear([hamiltonian], [slope], jhj.GeneralJunction(lambda p: F(p[0])))


def error(problem, T, dx, length, dt=None):
    run = jhj.solve(problem, T, dx, length, dt=dt, backend="numpy")
    return np.abs(run.u - jhj.exact(problem, T, run.x)).max()


def just_above(found, true):
    return true <= found <= (1 + ROUNDED_UP_BY) * true


@pytest.mark.parametrize(
    ("a", "K", "B", "total", "true_error"),
    [
        (41 / 16, 1.17700, 10.3501, 0.033893, 0.000861),
        (1, 0.42190, 5.6057, 0.024800, 0.000409),
        (0, 0.42190, 5.6057, 0.024800, 0.002740),
    ],
)
def test_the_papers_data_against_closed_forms(a, K, B, total, true_error):
    bound = jhj.error_bound(papers_data(a), **PAPER_GRID)
    assert just_above(bound.K, K) and just_above(bound.B, B) and just_above(bound.total, total)
    assert bound.m == -1
    assert error(papers_data(a), **PAPER_GRID) == pytest.approx(true_error, abs=5e-7)


def test_the_jump_grows_along_a_concave_stretch():
    """For H = log(1 + p^2), b' grows in proportion to 1/H' from the inflection at p = 1 on."""

    def speed(p):
        return 2 * p / (1 + p * p)

    def b_prime(p):
        return p if p < 1 else (1 + math.log((1 + p * p) / 2)) / speed(p)

    # The limiter is H(2). The data give K = H(4), and the first slope stays between -4 and 4.
    problem = one_branch(lambda p: np.log1p(p * p), 4, lambda p: math.log(5) + 2 - p)
    b = quad(lambda p: b_prime(p) * speed(p), 0, 4, points=[1])[0]
    c, R = 8, speed(2) * (4 - 2)
    assert just_above(jhj.error_bound(problem, 1, 0.001, 0.1).B, b + 2 * c * R)


def test_a_nearly_flat_function_needs_the_condition_on_h():
    """The first slope tends to -100, and the error to 100 dx, however gentle the data are."""
    problem = one_branch(H, -0.001, lambda p: -1 - 0.01 * p)
    found, total = error(problem, 1, 0.001, 0.01), jhj.error_bound(problem, 1, 0.001, 0.01).total
    assert found == pytest.approx(0.1, rel=1e-3) and found < total < 2.1 * found
    assert jhj.error_bound(examples.linear([H], [-0.001]), 1, 0.001, 0.01).total < found / 1000


@pytest.mark.parametrize("minimum", [0, 1, -1000])
@pytest.mark.parametrize("shape", [np.square, *CONVEX.values()])
def test_data_at_rest_leave_only_the_boundary_layer(shape, minimum):
    """Here K = m would do for u, and the first slope falls to -3."""
    problem = one_branch(lambda p: shape(p) + minimum, 0, lambda p: minimum - 3 - p)
    c = np.ptp([-3, problem.hamiltonians[0].inverse_plus(minimum)])
    assert jhj.error_bound(problem, 1, 0.01, 0.1).total == pytest.approx(2 * c * 0.01, rel=0.01)


def test_no_time_no_error():
    assert jhj.error_bound(examples.layer(), 0, 0.05, 1).total == 0


@pytest.mark.parametrize("T", [1e-12, 1e-6])
def test_a_run_shorter_than_one_step_has_no_larger_bound(T):
    problem = one_branch(NONCONVEX["shoulders"], -1, lambda p: -p)
    assert jhj.error_bound(problem, T, 0.1, 1).total < jhj.error_bound(problem, 0.1, 0.1, 1).total


def test_the_order_is_one_half():
    problem = one_branch(H, -1, lambda p: -p)
    coarse, fine = (jhj.error_bound(problem, 1, dx, 0.1).total for dx in (0.004, 0.001))
    assert coarse / fine == pytest.approx(2)


@pytest.mark.parametrize("slope", [0, -1])
@pytest.mark.parametrize(("t", "x", "u"), [(1e-6, 1, 1), (1, 1e6, 1), (1e6, 1e-6, 1e3)])
def test_the_bound_has_the_units_of_u_and_ignores_where_the_minimiser_is(slope, t, x, u):
    def bound(t, x, u, shift):
        hamiltonian = jhj.Quadratic(x * x / (t * u), shift * u / x)
        problem = one_branch(
            hamiltonian, (slope + shift) * u / x, lambda p: u / t * (shift - 2 - p * x / u)
        )
        return jhj.error_bound(problem, 0.5 * t, 0.02 * x, x).total / u

    assert bound(t, x, u, 5) == pytest.approx(bound(1, 1, 1, 0), rel=1e-3)


def test_a_hamiltonian_with_a_domain():
    """K is raised past the largest value that H takes on its domain."""
    problem = one_branch(jhj.Hamiltonian(np.square, domain=(-1, 1)), -0.5, lambda p: 0.95 - p / 50)
    bound = jhj.error_bound(problem, 0.5, 0.02, 1)
    assert bound.K > 1 and error(problem, 0.5, 0.02, 1) < bound.total


def test_a_hamiltonian_that_is_neither_convex_nor_regular_is_refused():
    problem = one_branch(lambda p: np.minimum(abs(p), abs(p) / 2 + 0.25), -1, lambda p: -p)
    with pytest.raises(ValueError, match="neither convex nor regular"):
        jhj.error_bound(problem, 0.1, 0.1, 1)


def test_a_study_shows_the_bound():
    study = jhj.convergence(examples.layer(), 0.2, [0.02, 0.005], 1)
    assert (study.errors < study.bounds).all() and "bound" in repr(study)


SHAPES = {
    "smooth": [np.square, CONVEX["hyperbola"]],
    "corners": [CONVEX["corner"], CONVEX["flat bottom"]],
    "not convex": [NONCONVEX["shoulders"]],
}


@st.composite
def runs(draw, shapes, above_A0, flat, steep):
    """A problem with a chosen effective limiter, and a run of one step or many."""
    dx, hamiltonians, data = draw(st.sampled_from([0.04, 0.01])), [], []
    for _ in range(draw(st.integers(1, 3))):
        shape = draw(st.sampled_from(shapes))
        argmin, minimum = draw(numbers(-1, 1)), draw(numbers(-0.5, 0.5))
        hamiltonians.append(jhj.Hamiltonian(lambda p, f=shape, q=argmin, m=minimum: f(p - q) + m))
        slope, width = argmin + draw(numbers(-1, 1)), dx * draw(numbers(0.25, 1))
        extra = draw(st.sampled_from([-4, 4])) if steep else 0
        data.append(lambda x, p=slope, q=extra, w=width: p * x + q * np.minimum(x, w))
    A0 = max(H.minimum for H in hamiltonians)
    A = A0 + draw(numbers(0.125, 1)) if above_A0 else A0
    outgoing = np.array([H.inverse_plus(A) for H in hamiltonians])
    level = A if above_A0 else A - draw(numbers(0, 1))
    weights = np.array([draw(numbers(0.5, 2)) for _ in data]) * (0.02 if flat else 1)
    junction = jhj.GeneralJunction(lambda p: level - weights @ (p - outgoing))
    problem = jhj.Problem(hamiltonians, data, junction)
    assert jhj.effective_limiter(problem) == pytest.approx(A, abs=1e-9)
    dt = draw(numbers(0.5, 1)) * dx / jhj.gradient_bounds(problem, 1, dx, 0.2).max_speed
    return problem, min(draw(st.sampled_from([200, 12, 1])) * dt, 1), dx, dt


@pytest.mark.parametrize("kind", SHAPES)
@pytest.mark.parametrize("above_A0", [False, True])
@pytest.mark.parametrize(("flat", "steep"), [(False, False), (True, False), (False, True)])
@settings(max_examples=4)
@given(st.data())
def test_the_error_never_exceeds_the_bound(kind, above_A0, flat, steep, data):
    problem, T, dx, dt = data.draw(runs(SHAPES[kind], above_A0, flat, steep))
    run = jhj.solve(problem, T, dx, 0.2, dt=dt, backend="numpy")
    bound = jhj.error_bound(problem, T, dx, 0.2, dt=dt).total
    fronts = jhj.track_fronts(problem, T, 0.2, tolerance=bound / 100)
    assert np.abs(run.u - fronts(run.x)).max() + fronts.error <= bound
