"""The quick step and the gradient bounds are those of the formulas."""

import numpy as np
import strategies
from hypothesis import given
from numpy.testing import assert_allclose

import jhj
from jhj.scheme import formulas


def test_a_step_by_hand():
    hamiltonians = [jhj.Quadratic(), jhj.Quadratic(1, 1, -1)]
    U = np.array([[0.0, -1, 1], [0, 3, 2]])  # the slopes are -1, 2 and 3, -1
    fall = formulas.numerical_hamiltonian(hamiltonians, lambda p: 5 - p.sum(), np.diff(U))
    assert fall.tolist() == [[3, 0, 4], [3, 3, 3]]


@given(strategies.problems())
def test_solve_takes_the_steps_of_the_formula(problem):
    run = jhj.solve(problem, 0.2, 0.1, 1, backend="numpy")
    steps = int(np.ceil(0.2 / run.dt))
    U = problem.u0(0.1 * np.arange(11 + steps))
    for n in range(steps):
        U = formulas.step(problem.hamiltonians, problem.F, U, 0.1, min(run.dt, 0.2 - n * run.dt))
    assert_allclose(run.u, U[:, :11], rtol=0, atol=1e-13)


@given(strategies.problems())
def test_the_bounds_are_those_of_the_formula_on_the_whole_grid(problem):
    def held(u0):  # constant far out, so that every long grid has the same slopes
        return lambda x: u0(np.minimum(x, 1))

    problem = jhj.Problem(problem.hamiltonians, list(map(held, problem.initial)), problem.junction)
    p = np.diff(problem.u0(0.1 * np.arange(30))) / 0.1
    K = formulas.fastest_fall(problem.hamiltonians, problem.F, p)
    bounds = jhj.gradient_bounds(problem, 0.2, 0.1, 1)
    assert_allclose(
        np.c_[bounds.lower, bounds.upper], formulas.slope_bounds(problem.hamiltonians, K)
    )
