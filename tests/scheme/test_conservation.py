"""The finite-volume scheme for the slopes, against `solve` and against entropy solutions."""

from dataclasses import replace

import numpy as np
import pytest
import strategies
from hypothesis import given

import jhj
from jhj import examples
from jhj.scheme.conservation import solve_slopes
from jhj.scheme.formulas import step_slopes

BURGERS = jhj.Quadratic(scale=0.5)


def assert_differences_of_solve(problem, **options):
    options |= {"T": 0.3, "dx": 0.02, "length": 1.01, "times": [0.3, 0, 0.1234, 0.1234]}
    slopes, solution = solve_slopes(problem, **options), jhj.solve(problem, **options)
    assert slopes.dt == solution.dt
    np.testing.assert_allclose(slopes.x, (solution.x[1:] + solution.x[:-1]) / 2)
    np.testing.assert_allclose(slopes.v, solution.gradients, rtol=0, atol=1e-11)
    np.testing.assert_allclose(slopes.history, np.diff(solution.history) / 0.02, rtol=0, atol=1e-11)


@given(strategies.problems())
def test_equals_the_differences_of_solve(problem):
    assert_differences_of_solve(problem)


@pytest.mark.parametrize("dt", [None, 0.001])
@pytest.mark.parametrize(
    "A", [lambda t: 1.5 if t % 0.11 < 0.037 else -np.inf, lambda t: np.sin(30 * t)]
)
def test_equals_the_differences_of_solve_with_a_timed_limiter(A, dt):
    assert_differences_of_solve(replace(examples.paper(), junction=jhj.FluxLimited(A)), dt=dt)


@given(strategies.hamiltonians(), strategies.numbers(-2, 2), strategies.numbers(-2, 2))
def test_the_flux_is_godunovs(H, left, right):
    # Godunov's flux is the least value of H between a rising pair, and the largest otherwise.
    between = H(np.linspace(left, right, 2**14 + 1))
    godunov = between.min() if left <= right else between.max()
    V = step_slopes([H], lambda p: 0, np.array([[left, left, right, right]]), dx=1, dt=1)
    assert V[0, 2] - right + H(right) == pytest.approx(godunov, abs=5e-4)


def test_a_branch_gains_exactly_what_the_junction_sends():
    light = jhj.FluxLimited(lambda t: 2.0 if 0.1234 < t < 0.4321 else -np.inf)
    slopes = solve_slopes(examples.linear([BURGERS] * 3, [0, 0, 0], light), 0.5, 0.01, 2)
    np.testing.assert_allclose(0.01 * slopes.v.sum(axis=1), 2 * (0.4321 - 0.1234), rtol=1e-12)


def test_waves_come_in_from_beyond_the_length():
    # v = 0 | -2 at x = 3 is a shock of speed -1, which is at x = 0.5 when t = 2.5.
    problem = jhj.Problem([BURGERS], [lambda x: -2 * np.maximum(x - 3, 0)])
    slopes = solve_slopes(problem, T=2.5, dx=0.01, length=1)
    assert 0.01 * np.abs(slopes.v[0] + 2 * (slopes.x > 0.5)).sum() < 0.01


def test_a_transonic_jump_opens_into_a_fan():
    problem = jhj.Problem([BURGERS], [lambda x: np.abs(x - 2)])
    slopes = solve_slopes(problem, T=1, dx=0.005, length=4)
    assert np.abs(slopes.v[0] - np.clip(slopes.x - 2, -1, 1)).max() < 0.03


@pytest.mark.parametrize(
    ("boundary", "inside", "trace"),
    [(1, 0, 1), (1, 2, 1), (1, -0.5, 1), (1, -1.5, -1.5), (-1, 1, 0), (-1, -0.5, -0.5)],
)
def test_one_branch_meets_the_condition_of_bardos_le_roux_and_nedelec(boundary, inside, trace):
    # The trace is the value at x = 0+ of Burgers' Riemann problem on the whole line.
    problem = examples.linear([BURGERS], [inside], jhj.FluxLimited(BURGERS.plus(boundary)))
    slopes = solve_slopes(problem, T=1, dx=0.005, length=1)
    assert slopes.v[0, 0] == pytest.approx(trace, abs=0.011)
    assert slopes.junction_flux == pytest.approx([trace**2 / 2])


def test_junction_flux_follows_a_timed_limiter():
    problem = examples.linear([BURGERS], [0], jhj.FluxLimited(lambda t: 1 - t))
    slopes = solve_slopes(problem, T=2, dx=0.1, length=1, times=[0, 0.5, 2])
    assert slopes.junction_flux == pytest.approx([1, 0.5, 0])


def test_one_cell_at_time_zero_is_the_mean_slope():
    slopes = solve_slopes(examples.paper(), T=0, dx=0.5, length=0.5)
    np.testing.assert_allclose(slopes.v, [[np.sin(0.1) / 0.5], [np.sin(0.5) / 0.5]])
    assert "first cell" in slopes._repr_html_()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"dt": 1}, "breaks the CFL condition"),
        ({"dt": -1}, "dt must be positive"),
        ({"T": -1}, "T must not be negative"),
        ({"dx": 2}, "larger than length"),
        ({"times": [2]}, "times must lie"),
        ({"problem": BURGERS}, "must be a jhj.Problem"),
    ],
)
def test_refusals(change, words):
    with pytest.raises(ValueError, match=words):
        solve_slopes(**({"problem": examples.paper(), "T": 1, "dx": 0.1, "length": 1} | change))
