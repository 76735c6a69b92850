import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from strategies import NONCONVEX, hamiltonians, limiters, numbers

import jhj
from jhj import examples
from jhj._common.table import rounded_up
from jhj.error_estimates.bound import error_bound
from jhj.exact_solutions.front_tracking import track_fronts

H = jhj.Quadratic()


def well(p):
    return p * p / 4 + 1 - np.exp(-2 * p * p)


def at_rest(functions, A):
    """Data at the bottom of every well, so that K = A."""
    wells = [f if isinstance(f, jhj.Hamiltonian) else jhj.Hamiltonian(f) for f in functions]
    return examples.linear(wells, [f.argmin for f in wells], jhj.FluxLimited(A))


def just_above(found, true, by=0.01):
    return true <= found <= true + by * abs(true)


def saw(slopes, period, phase=0.0):
    """Teeth that vanish at 0, and have each of two slopes for half a period."""
    mean, swing = (slopes[0] + slopes[1]) / 2, (slopes[0] - slopes[1]) / 2

    def tooth(x):
        return np.abs((x + phase * period) % period - period / 2)

    return lambda x: mean * x + swing * (tooth(x) - tooth(0.0))


@pytest.mark.parametrize(("A", "K"), [(-np.inf, 0.04), (0, 0.04), (0.1, 0.1)])
def test_the_papers_example(A, K):
    bound = error_bound(examples.paper(A), 0.01, 0.0025, 0.1, dt=0.00025)
    B = 2 / 3 + K + 2 / 3 * K**1.5
    assert just_above(bound.K, K, 1e-6) and bound.m == -1 and just_above(bound.B, B)
    assert just_above(bound.total, 2 * math.sqrt(B * 2.5e-5) + (K + 1) * math.sqrt(2.5e-6) / 2)


@pytest.mark.parametrize(
    ("functions", "K", "B"),
    [
        ([H], 4, 16 / 3),
        ([H], 1e-10, 2e-15 / 3),
        ([jhj.Quadratic(4, 3, -2), jhj.Quadratic(1, -1, -2), H], 2, 7 / 3 * 2**1.5),
        ([lambda p: np.maximum(-p / 2, 3 * p)], 1, 1),
        ([lambda p: np.maximum(abs(p) - 3, 0)], 1, 1 / 2),  # a flat bottom adds nothing
        ([abs, lambda p: p * p], 1, 2 / 3 + 0.75**2 / 2 - (2 / 3 * (1 - 0.25**1.5) - 0.375)),
        ([lambda p: p**4], 1, 4 / 5),
        ([well], 2, 2.632777),
        ([lambda p: well(p - 5) + 1e8], 2 + 1e8, 2.632777),
    ],
)
def test_the_constant_against_closed_forms(functions, K, B):
    assert just_above(error_bound(at_rest(functions, K), 0.1, 0.1, 1).B, B)


def test_the_constant_against_its_differential_equation():
    """A lopsided non-convex well beside a deeper convex one with a corner."""

    def lopsided(p):
        return well(p) + 0.1 * p**3 / (1 + p * p)

    def rates(level, state):
        a, k = 1 / 2, 0.0
        for end in (-9, 9) if level > 0 else ():
            p, h = brentq(lambda p: lopsided(p) - level, 0, end), 1e-4
            left, middle, right = lopsided(p + np.array([-h, 0, h]))
            slope = (right - left) / (2 * h)
            a, k = max(a, 1 / abs(slope)), max(k, (2 * middle - left - right) / (h * slope) ** 2)
        return state[1], k * state[1] + a

    def in_roots(root, state):  # level = root^2 takes the singularity out of a
        return 2 * root * np.array(rates(root * root, state))

    B = solve_ivp(in_roots, (1e-5, 2**0.5), [1 / 4, 1 / 2], rtol=1e-6, atol=1e-9).y[0, -1]
    assert just_above(error_bound(at_rest([lopsided, lambda p: 2 * abs(p) - 1], 2), 1, 0.1, 1).B, B)


def test_a_well_that_all_but_levels_off():
    """On one symmetric well b' = E times the integral of a / E, with E from a's rises alone."""
    p = np.linspace(0, 1.5, 1_000_001)[1:]
    speed = 6 * p * (p * p - 1) ** 2 + 2e-3 * p
    E = np.exp(np.cumsum(np.maximum(-np.diff(np.log(speed), prepend=-np.inf), 0)))
    B = (E * np.cumsum(1 / E) * speed).sum() * p[0] ** 2

    def function(p):
        return (p * p - 1) ** 3 + 1e-3 * p * p

    assert just_above(error_bound(at_rest([function], function(1.5)), 0.1, 0.1, 1).B, B)


@pytest.mark.parametrize(
    ("u0", "K"),
    [
        (saw([-1, 2], 0.1), 4),  # the grid sees the slope 1/2
        (saw([-3, 2], 1e-6), 9),
        (lambda x: np.sin(1e4 * x) / 1e4, 1),
        (lambda x: 5 * np.clip(x - 0.43, 0, 1e-7), 25),
        (lambda x: 1e6 + np.sin(x), 1),
        (lambda x: np.sin(x).astype(np.float32), 1),
        (lambda x: min(x, 0.3), 1),
        (lambda x: -2 * np.clip(x - 1.2, 0, 0.01), 4),  # beyond length, but on its way in
        (lambda x: 1 + 0 * x, 0),
    ],
)
def test_K_comes_from_the_data_and_not_from_the_grid(u0, K):
    assert just_above(error_bound(jhj.Problem([H], [u0]), 0.1, 0.1, 1).K, K, 1e-3)


def test_teeth_that_the_grid_misses_bring_in_data_from_farther_away():
    near, far = saw([-2, 2], 0.01), saw([-3, 3], 0.01)
    problem = jhj.Problem([H], [lambda x: np.where(x < 4, near(x), far(x))])
    assert error_bound(problem, 0.1, 0.01, 1).K == pytest.approx(4)
    assert error_bound(problem, 1, 0.01, 1).K == pytest.approx(9)


def test_data_that_steepen_where_they_cannot_matter_are_accepted():
    problem = jhj.Problem([H], [lambda x: x * x])
    steepest = jhj.gradient_bounds(problem, 0.1, 0.001, 1).upper[0]
    assert just_above(error_bound(problem, 0.1, 0.001, 1).K, steepest**2)


def test_the_default_step_is_that_of_solve():
    problem = examples.paper(0.3)
    assert error_bound(problem, 0.1, 0.05, 1).dt == jhj.solve(problem, 0.1, 0.05, 1).dt
    assert error_bound(problem, 0, 0.05, 1).total == 0


@pytest.mark.parametrize(
    ("time", "space", "height"), [(1e-6, 1, 1), (1e4, 1, 1e-3), (1, 1e6, 1), (1e6, 1e-6, 1e3)]
)
def test_the_bound_has_the_units_of_u(time, space, height):
    def bound(t, x, u):
        wells = [lambda p: u / t * well(p * x / u), lambda p: u / t * ((p * x / u - 1) ** 2 - 1)]
        data = [lambda z: u * np.sin(2 * z / x)] * 2
        return error_bound(jhj.Problem(wells, data), 0.5 * t, 0.02 * x, x).total / u

    assert bound(time, space, height) == pytest.approx(bound(1, 1, 1), rel=1e-3)


def trusted(function, domain):
    def guarded(p):
        assert np.all((domain[0] <= p) & (p <= domain[1]))
        return function(p)

    return jhj.Hamiltonian(guarded, domain=domain)


@pytest.mark.parametrize(
    ("function", "domain", "slope", "B"),
    [
        (well, (-2.5, 2.5), 2.0003354, 2.632777),
        (well, (0, 2.5), 2.0003354, 2.632777),  # the minimum is at an end
        (lambda p: p, (0, 1), 1, 1 / 2),
        # The gentle wall ends at the level 1/2, and the steep one decides from there on.
        (lambda p: np.maximum(-p, 2 * p), (-0.5, 1), 1, 1 / 8 + 3 / 4 + 9 / 16),
    ],
)
@pytest.mark.filterwarnings("ignore:.*sets A0")
def test_only_the_domain_of_a_hamiltonian_counts(function, domain, slope, B):
    problem = examples.linear([trusted(function, domain)], [slope])
    assert just_above(error_bound(problem, 0.1, 0.1, 1).B, B)


def test_buckley_leverett_has_a_bound_and_obeys_it():
    flow = trusted(lambda p: p * p / (p * p + (1 - p) ** 2), (0, 1))
    problem = jhj.Problem([flow], [saw([0, 0.9], 0.3)])
    study = jhj.convergence(problem, 0.2, [0.01], 1, reference="exact")
    assert 0.02 < study.errors[0] / study.bounds[0] < 1
    # The flow levels off at the slope 1, which these data or their neighbour's reach.
    for wells, slopes in ([flow], [1]), ([flow, H], [0.5, 2]):
        with pytest.raises(ValueError, match="H' vanishes at p = 1, the end of its domain"):
            error_bound(examples.linear(wells, slopes), 0.2, 0.01, 1)


def test_teeth_outside_the_domain_are_refused_though_the_grid_misses_them():
    problem = jhj.Problem([trusted(well, (-1, 1))], [saw([-2, 2], 0.1)])
    with pytest.raises(ValueError, match="outside the domain"):
        error_bound(problem, 0.1, 0.1, 1)


def test_a_printed_bound_is_rounded_up():
    assert [rounded_up(v).text for v in (0.0, 1.2301, 9.991e-4)] == [
        "0.00e+00",
        "1.24e+00",
        "1.00e-03",
    ]


@st.composite
def hard_runs(draw, wells):
    """Teeth at the scale sqrt(dx), and a run of one step, two steps or many."""
    dx = draw(st.sampled_from([0.04, 0.01]))
    functions = draw(st.lists(wells, min_size=1, max_size=3))
    data = [
        saw(
            [f.argmin + draw(numbers(-1.5, 0)), f.argmin + draw(numbers(0.25, 1.5))],
            draw(numbers(0.25, 3)) * math.sqrt(dx),
            draw(numbers(0, 1)),
        )
        for f in functions
    ]
    problem = jhj.Problem(functions, data, jhj.FluxLimited(draw(limiters())))
    dt = draw(numbers(0.25, 1)) * dx / jhj.gradient_bounds(problem, 1, dx, 0.6).max_speed
    return problem, min(draw(st.sampled_from([1, 2, 1.5, 12])) * dt, 1), dx, dt


@settings(max_examples=20)
@given(hard_runs(hamiltonians(convex=True)))
def test_the_error_never_exceeds_the_bound_for_convex_wells(case):
    problem, T, dx, dt = case
    run = jhj.solve(problem, T, dx, 0.6, dt=dt, backend="numpy")
    error = np.abs(run.u - jhj.exact(problem, T, run.x)).max()
    assert error <= error_bound(problem, T, dx, 0.6, dt=dt).total


@st.composite
def regular_wells(draw):
    shape = draw(st.sampled_from([well, NONCONVEX["shoulders"]]))
    scale, argmin, minimum = draw(numbers(0.5, 1.5)), draw(numbers(-1, 1)), draw(numbers(-1, 1))
    return jhj.Hamiltonian(lambda p: scale * shape(p - argmin) + minimum)


@settings(max_examples=15)
@given(hard_runs(regular_wells() | hamiltonians(convex=True)))
def test_the_error_never_exceeds_the_bound_for_non_convex_wells(case):
    problem, T, dx, dt = case
    run = jhj.solve(problem, T, dx, 0.6, dt=dt, backend="numpy")
    bound = error_bound(problem, T, dx, 0.6, dt=dt).total
    fronts = track_fronts(problem, T, 0.6, tolerance=bound / 100)
    assert np.abs(run.u - fronts(run.x)).max() + fronts.error <= bound


def test_the_bound_is_not_idle():
    """For H = |p| the scheme smears the edges of a valley, and a fifth of the bound is real."""
    problem = jhj.Problem([abs], [lambda x: np.abs(x - 1) - 1])
    run = jhj.solve(problem, 0.25, 0.002, 2, dt=0.0002, backend="numpy")
    error = np.abs(run.u - jhj.exact(problem, 0.25, run.x)).max()
    assert 0.2 < error / error_bound(problem, 0.25, 0.002, 2, dt=0.0002).total < 1


@pytest.mark.parametrize(
    ("problem", "cause"),
    [
        (jhj.Problem([H], [np.sin], jhj.FluxLimited(np.sin)), "varies in time"),
        (at_rest([H, lambda p: np.minimum(abs(p), abs(p) / 2 + 0.25)], 1), r"\[1\] is neither"),
        (at_rest([lambda p: (p * p - 1) ** 3], 1), "neither convex nor regular"),
        (jhj.Problem([H], [np.sqrt]), "not Lipschitz"),
        (jhj.Problem([H], [lambda x: np.sqrt(abs(x - 0.503))]), "not Lipschitz"),
        (jhj.Problem([H], [lambda x: x + 1e-3 * (x > 0.55)]), "not Lipschitz"),
        ("paper", "problem"),
    ],
)
def test_problems_outside_the_theorem(problem, cause):
    with pytest.raises(ValueError, match=cause):
        error_bound(problem, 0.1, 0.1, 1)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"dt": 1}, "CFL"),
        ({"dt": 0}, "dt"),
        ({"T": -1}, "T"),
        ({"dx": np.nan}, "dx"),
        ({"length": 0.01}, "length"),
    ],
)
def test_bad_arguments(change, cause):
    with pytest.raises(ValueError, match=cause):
        error_bound(examples.paper(), **{"T": 0.1, "dx": 0.1, "length": 1} | change)
