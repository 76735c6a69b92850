"""One rule for functions that change: a problem follows them, and a stored result does not."""

import warnings
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jhj
from jhj import traffic


def zero(x):
    return 0 * x


QUESTIONS = {
    "argmin": lambda H: H.argmin,
    "minimum": lambda H: H.minimum,
    "is_convex": lambda H: H.is_convex,
    "plus": lambda H: H.plus(0.5),
    "minus": lambda H: H.minus(0.5),
    "inverse_plus": lambda H: H.inverse_plus(0.5),
    "inverse_minus": lambda H: H.inverse_minus(5),
    "derivative": lambda H: H.derivative(3),
    "legendre": lambda H: H.legendre(1),
}


@pytest.mark.parametrize("name", QUESTIONS)
def test_a_hamiltonian_answers_for_its_function_as_it_is_now(name):
    c = 0.0
    H = jhj.Hamiltonian(lambda p: (p - c) ** 2 + c)
    c = 1.0
    assert QUESTIONS[name](H) == pytest.approx(QUESTIONS[name](jhj.Quadratic(1, 1, 1)))


def test_so_does_a_problem_and_a_refusal_does_not_stick():
    c, sign = 0.0, 1
    problem = jhj.Problem([lambda p: sign * (p - c) ** 2 + c], [zero])
    c = 1.0
    assert (problem.A0, problem.F([0])) == (1, 2)
    sign = -1
    for _ in range(2):
        with pytest.raises(ValueError, match="concave"):
            _ = problem.A0
    sign = 1
    assert problem.A0 == 1


@pytest.mark.parametrize("name", ["H", "data", "far", "A", "F"])
def test_a_solution_says_that_its_problem_has_changed(name):
    k = SimpleNamespace(H=1, data=1, far=0, A=1, F=1)
    limited, general = jhj.FluxLimited(lambda t: k.A), jhj.GeneralJunction(lambda p: k.F - p[0])
    problem = jhj.Problem(
        [lambda p: k.H * p * p],
        [lambda x: k.data * np.sin(x) + k.far * np.maximum(x - 3, 0)],
        general if name == "F" else limited,
    )
    solution = jhj.solve(problem, 1, 0.1, 1)
    before, old = jhj.estimates(solution).m, getattr(k, name)
    setattr(k, name, old + 0.5)
    with pytest.raises(ValueError, match="has changed; solve it again"):
        jhj.estimates(solution)
    setattr(k, name, old)
    assert_allclose(jhj.estimates(solution).m, before, rtol=0, atol=0)
    assert solution.problem is problem


@pytest.mark.parametrize("T", [0, 1])
def test_a_limiter_after_T_is_no_part_of_a_solution(T):
    later = 0
    problem = jhj.Problem([np.square], [zero], jhj.FluxLimited(lambda t: 1 if t <= T else later))
    solution = jhj.solve(problem, T, 0.1, 1)
    later = 5
    assert jhj.estimates(solution).m[-1] == pytest.approx(-1)


def test_a_convexification_and_an_action_say_so_too():
    c = 0.0
    H = jhj.Hamiltonian(lambda p: p * p + c)
    b, action = jhj.convexify([H], -1, 1), jhj.MinimalAction([H])
    level = b(2)
    c = 1.0
    assert (H.minimum, b(2), action.A0, action.A) == (1, level, 0, 0)
    for ask in (lambda: b.hamiltonians[0](0.5), lambda: action(1, 1, 0, 0)):
        with pytest.raises(ValueError, match="has changed"):
            ask()


def test_functions_made_in_a_loop_get_the_cure():
    made = [jhj.Hamiltonian(lambda p: (p - c) ** 2) for c in (0.0, 1.0)]  # noqa: B023
    plain = [lambda p: (p - c) ** 2 for c in (0.0, 1.0)]  # noqa: B023
    data = [lambda x: c * x for c in (0.0, 1.0)]  # noqa: B023
    for hamiltonians, initial in [(made, [zero] * 2), (plain, [zero] * 2), ([abs] * 2, data)]:
        with pytest.warns(RuntimeWarning, match="made in a loop.*c=c") as caught:
            jhj.Problem(hamiltonians, initial)
        assert caught[0].filename == __file__


def test_so_do_hamiltonians_made_in_a_loop_from_one_function():
    def function(p):
        return (p - c) ** 2

    made = []
    for c in (0.0, 1.0):  # noqa: B007
        made.append(jhj.Hamiltonian(function))
    with pytest.warns(RuntimeWarning, match="made in a loop.*c=c"):
        jhj.Problem(made, [zero] * 2)


def test_sound_loops_get_no_warning():
    a = 2.0
    with warnings.catch_warnings(action="error"):
        jhj.Problem([lambda p, c=c: (p - c) ** 2 for c in (0.0, 1.0)], [zero] * 2)
        jhj.Problem([lambda p: a * p * p for _ in range(2)], [zero] * 2)
        for c in (0.0, 1.0):
            jhj.Problem([abs] * 2, [lambda x, s=s: c * s * x for s in (1, -1)])  # noqa: B023
            jhj.solve(jhj.Problem([lambda p: (p - c) ** 2], [zero]), 0.1, 0.1, 1)  # noqa: B023


@pytest.mark.parametrize("kind", ["limiter", "F"])
def test_a_run_of_no_steps_knows_that_its_junction_has_changed(kind):
    level = [1.0]
    junction = {
        "limiter": jhj.FluxLimited(lambda t: level[0]),
        "F": jhj.GeneralJunction(lambda p: level[0] - p[0]),
    }[kind]
    run = jhj.solve(jhj.Problem([jhj.Quadratic()], [lambda x: 0], junction), T=0, dx=0.1, length=1)
    assert jhj.estimates(run).m == pytest.approx([-1])
    level[0] = 2.0
    with pytest.raises(ValueError, match="has changed; solve it again"):
        jhj.estimates(run)


def test_densities_made_in_a_loop_get_the_cure():
    diagram = traffic.Triangular(50, 15, 156)
    exits = [traffic.Road(diagram, 1)]
    slips = [traffic.Road(diagram, 1, lambda x: k if x < 0.3 else 5, 0.5) for k in (150, 50)]  # noqa: B023
    with pytest.warns(RuntimeWarning, match=r"incoming\[1\].density were made in a loop.*k=k"):
        traffic.simulate(slips, exits, 0.01, 0.1)
    sound = [traffic.Road(diagram, 1, lambda x, k=k: k if x < 0.3 else 5, 0.5) for k in (150, 50)]
    with warnings.catch_warnings(action="error"):
        assert traffic.simulate(sound, exits, 0.01, 0.1).incoming[0].density[0, 0] > 149
