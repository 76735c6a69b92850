"""Problems on the whole line, and two standard tests against their closed forms."""

import math
import pickle

import matplotlib.pyplot as plt
import numpy as np
import pytest
import strategies
from hypothesis import given
from numpy.testing import assert_allclose

import jhj
from jhj import examples, figures
from jhj.scheme.formulas import godunov


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def steps(left, right):
    return lambda x: np.where(x < 0, left, right) * x


@given(strategies.hamiltonians(), strategies.data())
def test_with_one_hamiltonian_zero_is_a_point_like_any_other(H, wave):
    u0 = lambda x: wave(x + 0.5)
    run = jhj.solve(examples.line(H, u0), 0.05, 0.1, 1, dt=0.005)
    U = u0(0.1 * np.arange(-20, 21))
    for _ in range(10):
        p = np.diff(U) / 0.1
        U = U[1:-1] - 0.005 * godunov(H, p[:-1], p[1:])
    assert_allclose(examples.unfold(run.x, run.u), [0.1 * np.arange(-10, 11), U], atol=1e-9)


def test_the_reflection_keeps_what_was_given():
    H = jhj.Hamiltonian(
        lambda p: math.cosh(p - 1), derivative=lambda p: math.sinh(p - 1), domain=(0, 3)
    )
    problem = pickle.loads(pickle.dumps(examples.line((np.cosh, jhj.Quadratic()), np.sin)))
    left = examples.line(H, lambda x: x).hamiltonians[0]
    assert (left.domain, left.argmin, left.derivative(-2)) == ((-3, 0), -1, -math.sinh(1))
    assert_allclose(problem.u0([1]), [[-np.sin(1)], [np.sin(1)]])


def test_unfold_takes_a_history_and_the_middles_of_cells():
    problem = examples.line(jhj.Quadratic(), np.sin)
    run = jhj.solve(problem, 0.1, 0.1, 1, times=[0, 0.1])
    x, history = examples.unfold(run.x, run.history)
    assert_allclose(history[0], np.sin(x), atol=1e-15)
    cells = jhj.solve_slopes(problem, 0.1, 0.1, 1)
    middles, v = examples.unfold(cells.x, cells.v * [[-1], [1]])
    assert_allclose([middles, v], [x[:-1] + 0.05, np.diff(history[1]) / 0.1], atol=1e-12)


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: examples.line([abs] * 3, np.sin), "pair"),
        (lambda: examples.line(abs, [np.sin] * 2), "u0 must be one function"),
        (lambda: examples.unfold([0, 1], np.zeros((3, 2))), "2 branches"),
        (lambda: examples.unfold([0, 1, 2], np.zeros((2, 2))), "3 columns"),
        (lambda: examples.unfold([-1, 0], np.zeros((2, 2))), "negative"),
    ],
)
def test_refusals(call, words):
    with pytest.raises(ValueError, match=words):
        call()


@pytest.mark.parametrize("solver", [jhj.solve, jhj.solve_slopes])
def test_a_space_time_picture_shows_the_true_slope(solver):
    run = solver(examples.line(jhj.Quadratic(), np.sin), 0.1, 0.01, 1, times=[0, 0.1])
    shown = figures.space_time(pickle.loads(pickle.dumps(run))).collections[0].get_array()
    assert_allclose(shown[0], np.cos(np.arange(-99.5, 100) / 100), atol=1e-5)
    left = figures.branches(run, t=0).lines[0]
    truth = np.sin if solver is jhj.solve else np.cos
    assert left.get_xdata().min() < 0
    assert_allclose(
        figures.star(run, t=0).get_legend_handles_labels()[0][0].get_data_3d()[2], left.get_ydata()
    )
    assert_allclose(left.get_ydata(), truth(left.get_xdata()), atol=1e-5)


def test_a_constrained_flux_converges_with_order_one_in_L1():
    # The density k = -u_x has the flux k (1 - k), and at most 0.2 passes x = 0.
    dense, light = (1 + 0.2**0.5) / 2, (1 - 0.2**0.5) / 2
    problem = examples.line(lambda p: p * (1 + p), steps(-0.4, -0.5), jhj.FluxLimited(-0.2))

    def closed_form(t, x):  # each shock is where two planes meet
        before = 0.24 * t + 0.4 * x, 0.2 * t + dense * x
        after = 0.25 * t - 0.5 * x, 0.2 * t - light * x
        return [np.minimum(*before), np.minimum(*after)]

    x = np.linspace(0, 0.5, 51)
    assert_allclose(jhj.exact(problem, 1, x), closed_form(1, x), atol=1e-8)
    dxs = np.geomspace(0.01, 0.0003, 40)
    study = jhj.convergence(problem, 1, dxs, 0.5, reference=closed_form, norm="L1", slopes=True)
    assert study.order == pytest.approx(1, abs=0.1) and (study.errors < dxs / 10).all()


@pytest.mark.parametrize(
    ("left", "right", "A", "flux", "traces"),
    [
        (2, 2, -np.inf, 2, (2, 1 + 5**0.5)),  # the left side decides
        (-1, -2, -np.inf, 4, (-(8**0.5), -2)),  # the right side does
        (-1, 3, -np.inf, 0, (0, 2)),  # neither does
        (-1, 3, 1.5, 1.5, (-(3**0.5), 3)),  # another connection
    ],
)
def test_the_values_beside_a_discontinuous_flux(left, right, A, flux, traces):
    g, f = jhj.Quadratic(0.5), jhj.Quadratic(0.5, 1, -0.5)
    run = jhj.solve_slopes(
        examples.line((g, f), steps(left, right), jhj.FluxLimited(A)), 2, 0.002, 0.01
    )
    assert run.junction_flux[0] == pytest.approx(flux, abs=1e-5)
    assert_allclose(run.v[:, 0] * [-1, 1], traces, atol=2e-3)
