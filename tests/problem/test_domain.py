"""Hamiltonians that hold on an interval only."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate

import jhj
from jhj import examples

KNOTS = np.linspace(-3, 3, 13)


def guarded(function, low, high, **options):
    def H(p):
        if not (np.greater_equal(p, low) & np.less_equal(p, high)).all():
            pytest.fail(f"called at {p}")  # which no `except Exception` catches
        return function(p)

    return jhj.Hamiltonian(H, domain=(low, high), **options)


def buckley_leverett(s):
    return s * s / (s * s + (1 - s) ** 2 / 2)


@pytest.mark.parametrize("kind", [interpolate.PchipInterpolator, interpolate.interp1d])
def test_the_refusal_of_an_interpolant_offers_its_domain(kind):
    table = kind(KNOTS, KNOTS**2)
    with pytest.raises(ValueError, match=r"domain=\(-3, 3\)"):
        jhj.Hamiltonian(table)
    H = jhj.Hamiltonian(table, domain=(-3, 3))
    assert (H.argmin, H.minimum, H.domain) == (0, 0, (-3, 3))


@pytest.mark.parametrize("shift", [0, 40])
def test_a_domain_that_is_wide_enough_changes_no_answer(shift):
    whole = jhj.Quadratic(1, shift + 0.25, -1)
    part = guarded(whole, shift - 1.5, shift + 2)
    assert part.is_convex

    def answers(H):
        data = [lambda x: shift * x + np.sin(x)] * 2
        problem = jhj.Problem([H, H], data, jhj.FluxLimited(0.5))
        general = jhj.GeneralJunction(lambda p: (shift - p).sum() + 2)
        return [
            jhj.solve(problem, 0.3, 0.05, 4).u,
            jhj.solve(jhj.Problem([H, H], data, general), 0.3, 0.05, 4, dt=0.005).u,
            jhj.exact(problem, 0.3, [0, 1, 4]),
            jhj.riemann([H], [shift - 1], 1, 0.3, [0, 1]),
            [H.legendre(1), H.derivative(shift + 1), H.inverse_plus(1), H.plus(shift - 9)],
        ]

    for got, expected in zip(answers(part), answers(whole), strict=True):
        assert_allclose(got, expected, rtol=0, atol=1e-8)


def test_buckley_leverett_has_welges_shock():
    H = guarded(buckley_leverett, 0, 1)
    flood = examples.linear([H], [0], jhj.FluxLimited(1))  # water goes in at saturation 1
    front = np.sqrt(1 / 3)  # where the chord from 0 touches the flux
    speed = buckley_leverett(front) / front
    run = jhj.solve_slopes(flood, 1, 0.002, 2)
    assert run.x[run.v[0] > front / 2].max() == pytest.approx(speed, abs=0.006)
    assert 0 <= run.v.min() and run.v.max() <= 1
    u = jhj.exact(flood, 1, speed + np.array([-1e-3, 0, 0.1]))[0]
    assert_allclose(u, [-1e-3 * front, 0, 0], atol=2e-6)


H = guarded(np.square, -1, 1)


@pytest.mark.parametrize(
    ("low", "high", "u0"),
    [
        (-2, 1, lambda x: -1.5 * x),  # what runs into the junction is not sent back
        (-2, -1, lambda x: -1.5 * x),
        (-1, 1, lambda x: 100 + abs(x - 0.7)),  # rounding takes these past the ends
        (-1, 1, np.float32),
        (-2, 2, lambda x: x * x / 2),  # too steep only where it cannot matter
    ],
)
@pytest.mark.filterwarnings("ignore:exact is accurate only", "ignore:.*sets A0")
def test_slopes_that_stay_in_the_domain_are_accepted(low, high, u0):
    part, whole = (jhj.Problem([G], [u0]) for G in (guarded(np.square, low, high), np.square))
    for answer in (
        lambda problem: jhj.solve(problem, 0.1, 0.05, 1, dt=0.004).u,
        lambda problem: jhj.exact(problem, 0.1, [0, 0.5, 1]),
    ):
        assert_allclose(answer(part), answer(whole), rtol=0, atol=1e-6)


def test_a_junction_function_may_be_written_with_such_a_hamiltonian():
    def run(G):
        junction = jhj.GeneralJunction(lambda p: G.minus(p[0]) + G.minus(p[1]))
        return jhj.solve(examples.linear([G, G], [-0.5, -0.8], junction), 0.2, 0.1, 1, dt=0.01).u

    assert_allclose(run(H), run(jhj.Quadratic()), rtol=0, atol=1e-12)


def test_the_domain_that_is_offered_can_be_pasted():
    table = interpolate.interp1d(KNOTS * 1.23456789, KNOTS**2)
    with pytest.raises(ValueError, match="domain") as refusal:
        jhj.Hamiltonian(table)
    offered = eval(str(refusal.value).partition("give ")[2], vars(jhj) | {"H": table})
    assert offered.domain == tuple(table.x[[0, -1]])


@pytest.mark.parametrize(
    "call",
    [
        lambda problem: jhj.solve(problem, 0.1, 0.1, 1),
        lambda problem: jhj.solve(problem, 0.1, 0.1, 1, dt=0.01, check_cfl=False),
        lambda problem: jhj.solve_slopes(problem, 0.1, 0.1, 1),
        lambda problem: jhj.exact(problem, 0.1, [0, 1]),
        lambda problem: jhj.track_fronts(problem, 0.1, 1),
        lambda problem: jhj.error_bound(problem, 0.1, 0.1, 1),
    ],
)
@pytest.mark.parametrize(
    ("slopes", "A", "cause"),
    [([0, 1.5], 0, "slope 1.5"), ([0, 0], 2, "rate 2"), ([-2, 0], 0, "rate 4")],
)
def test_a_problem_that_needs_more_is_refused(call, slopes, A, cause):
    problem = examples.linear([jhj.Quadratic(), H], slopes, jhj.FluxLimited(A))
    with pytest.raises(ValueError, match=rf"{cause}.*hamiltonians\[1\]"):
        call(problem)


@pytest.mark.parametrize(
    "call",
    [
        lambda: H(2),
        lambda: H.derivative(-2),
        lambda: H.inverse_plus(2),
        lambda: H.legendre(3),
        lambda: jhj.riemann([H], [2], 0, 1, [0]),
        lambda: jhj.step(examples.linear([H], [0]), [[0, 2]], 1, 0.1),
        lambda: jhj.convexify([H], -2, 2),
        lambda: jhj.MinimalAction([H]),
        lambda: jhj.Hamiltonian(np.square, domain=(1, 1)),
        lambda: jhj.Hamiltonian(np.square, domain=(1, 2), argmin=0),
        lambda: jhj.Hamiltonian(np.log, domain=(0, 2)),
    ],
)
def test_other_refusals_name_the_domain(call):
    with pytest.raises(ValueError, match="domain"):
        call()


@pytest.mark.parametrize("side", [1, -1])
@pytest.mark.parametrize("unit", [1e-6, 1, 1e6])
def test_a_half_line_is_a_domain(side, unit):
    ends = sorted([side * 1e-6 * unit, side * np.inf])
    entropy = guarded(lambda p: side * p / unit * np.log(side * p / unit), *ends)
    assert entropy.argmin == pytest.approx(side * unit / np.e) and entropy.is_convex
    assert entropy.legendre(side / unit) == pytest.approx(1)  # L(q) = exp(q - 1)
    problem, x = examples.linear([entropy], [2 * side * unit]), np.linspace(0, 1, 11)
    truth = jhj.riemann([entropy], [2 * side * unit], -np.inf, 0.1 * unit, x)
    assert_allclose(jhj.exact(problem, 0.1 * unit, x) / unit, truth / unit, atol=1e-7)
    assert truth[0, -1] / unit == pytest.approx(2 * side - 0.2 * np.log(2))
    with pytest.raises(ValueError, match="outside the domain"):
        jhj.solve(examples.linear([entropy], [-side * unit]), 0.1 * unit, 0.1, 1)


def test_the_whole_line_is_no_domain():
    assert jhj.Hamiltonian(np.cosh, domain=(-np.inf, np.inf)).domain is None


@pytest.mark.parametrize("high", [3, np.inf])
def test_an_end_that_sets_A0_gets_a_warning(high):
    cut, low = guarded(np.square, 1, high), jhj.Quadratic(minimum=-1)
    with pytest.warns(RuntimeWarning, match=r"hamiltonians\[0\] is least at p = 1.*sets A0 = 1"):
        assert jhj.exact(examples.linear([cut, low], [1.5, 0.2]), 0.5, [0])[0, 0] == -0.5
    with warnings.catch_warnings(action="error"):
        examples.linear([cut, low], [1.5, 0.2], jhj.FluxLimited(1))
        examples.linear([cut, jhj.Quadratic(minimum=2)], [1.5, 0.2])
        examples.linear([guarded(np.square, 0, high), low], [1.5, 0.2])  # a true minimum


def test_the_junction_function_of_a_problem_keeps_to_the_domain():
    assert examples.linear([H], [0]).F([5]) == 0
    with pytest.raises(ValueError, match="outside the domain"):
        examples.linear([H], [0]).F([-5])


def test_a_subclass_with_a_domain_is_continued_too():
    class Logged(jhj.Hamiltonian):
        def inverse_plus(self, a):
            return super().inverse_plus(a)

        def minus(self, p):
            return super().minus(p)

    def run(kind):
        part = kind(lambda p: np.cosh(p - 0.3), domain=(-1.2, 1.2))
        return jhj.solve(jhj.Problem([part, jhj.Quadratic()], [np.sin] * 2), 0.2, 0.05, 1).u

    assert_allclose(run(Logged), run(jhj.Hamiltonian), rtol=0, atol=1e-14)


@pytest.mark.parametrize("end", [0.1, np.inf])
def test_a_domain_on_which_H_grows_enormously(end):
    steep = jhj.Hamiltonian(lambda p: np.exp(1e3 * p), domain=(0, end))
    assert (steep.argmin, steep.inverse_plus(np.e)) == pytest.approx((0, 1e-3))
