"""Functions and numbers as people write them."""

import math
import pickle
import subprocess
import sys
from fractions import Fraction
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import interpolate

import jhj
from jhj import examples

H = jhj.Quadratic(0.5)


def vectorized(f):
    return np.vectorize(f)


def vectorized_inside(f):
    g = np.vectorize(f)
    box = SimpleNamespace(g=g)
    return lambda x: box.g(x) + 0.0 * x


def vectorized_after_asarray(f):
    g = np.vectorize(f)
    return lambda x: g(np.asarray(x)) + 0.0


def vectorized_on_the_spot(f):
    return lambda x: np.vectorize(f)(np.where(np.isnan(x), 0, x)) + 0.0


def objects(f):
    return np.frompyfunc(f, 1, 1)


def fractions(f):
    return lambda x: Fraction(f(float(x)))


def unmasked(f):
    return lambda x: np.ma.array(objects(f)(x))


# Each has the whole number 0 as its first value.
PARTS = {
    "H": lambda p: max(0, abs(p) - 0.25) ** 2,
    "u0": lambda x: max(0, x - 0.5),
    "A": lambda t: 0 if t < 0.1 else 0.9,
}


def written(**parts):
    parts = PARTS | parts
    return jhj.Problem([parts["H"]], [parts["u0"]], jhj.FluxLimited(parts["A"]))


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize(
    "way",
    [
        vectorized,
        vectorized_inside,
        vectorized_after_asarray,
        vectorized_on_the_spot,
        objects,
        fractions,
        unmasked,
    ],
)
def test_every_way_of_writing_a_function_gives_one_answer(way, part):
    problem = written(**{part: way(PARTS[part])})
    u, expected = (jhj.solve(each, 0.2, 0.05, 1, dt=0.01).u for each in (problem, written()))
    assert_allclose(u, expected, rtol=0, atol=1e-12)
    assert u[0, 0] == pytest.approx(-0.09)


@pytest.mark.filterwarnings("ignore:exact is accurate only to about")
@pytest.mark.parametrize(
    ("H32", "u32", "A32"),
    [
        (lambda p: np.cosh(np.float32(p) - 1), np.sin, 2),
        (lambda p: np.cosh(p - 1), lambda x: np.sin(np.float32(x)), 2),
        (lambda p: np.cosh(p - 1), np.sin, lambda t: np.float32(2)),
    ],
)
def test_float32_functions(H32, u32, A32):
    problem = jhj.Problem([H32], [u32], jhj.FluxLimited(A32))
    double = jhj.Problem([lambda p: np.cosh(p - 1)], [np.sin], jhj.FluxLimited(2))
    assert problem.hamiltonians[0].is_convex
    for answer in (
        lambda each: jhj.solve(each, 0.3, 0.05, 1, dt=0.01).u,
        lambda each: jhj.exact(each, 0.3, [0, 0.5, 1]),
        lambda each: jhj.solve(each, 0.3, 0.05, 1).dt,
    ):
        assert_allclose(answer(problem), answer(double), rtol=0, atol=1e-5)


def test_a_sound_np_vectorize_is_still_given_arrays():
    cosh = np.vectorize(math.cosh)
    G = jhj.Hamiltonian(lambda p: cosh(p.clip(-50, 50)) + p * p)
    assert G([0, 1]) == pytest.approx([1, math.cosh(1) + 1])


def test_a_float32_step_at_the_limit_is_accepted():
    dx = np.float32(1 / 6)
    assert jhj.solve(examples.linear([H], [2]), 0.1, dx, 1, dt=dx / 2).dt == dx / 2


@pytest.mark.parametrize("slope", [0, 1e-12])
def test_the_speed_of_a_junction_at_rest_is_not_its_rounding(slope):
    problem = examples.linear([H], [-slope], jhj.GeneralJunction(lambda p: np.exp(-p[0]) - 1))
    assert jhj.gradient_bounds(problem, 1, 0.1, 1).max_speed == pytest.approx(1, rel=1e-5)


def test_a_subclass_keeps_its_own_members():
    class Steeper(jhj.Quadratic):
        scale = 3

        def __init__(self):
            super().__init__()
            self.domain = "roads"

        def minus(self, p):
            return 2 * super().minus(p)

    problem = examples.linear([Steeper()], [-1])
    assert jhj.solve(problem, 0.01, 0.1, 1, dt=0.005).u[0, 0] == pytest.approx(-0.06)


def test_float32_and_object_numbers():
    times = np.linspace(0, 0.3, 4, dtype="f4")
    run = jhj.solve(examples.paper(), 0.3, np.float32(0.1), 1, times=times)
    assert (run.times.size, run.times[-1], run.x.size) == (4, 0.3, 11)
    x = np.array([Fraction(1, 2), 1], dtype=object)
    assert_allclose(examples.paper().u0(x), examples.paper().u0([0.5, 1]))


@pytest.mark.parametrize("kind", [np.float32, Fraction, lambda v: np.array([v], dtype=object)])
def test_a_junction_function_may_return_any_real(kind):
    def run(F):
        problem = examples.linear([H, H], [0.5, -1], jhj.GeneralJunction(F))
        return jhj.solve(problem, 0.2, 0.1, 1, dt=0.02).u

    assert_allclose(run(lambda p: kind(1 - p.sum())), run(lambda p: 1 - p.sum()), atol=1e-7)


def test_a_junction_function_that_np_vectorize_would_round_is_refused():
    def problem(**options):
        inflow = np.vectorize(lambda q: max(0, -q), **options)
        return examples.linear([H, H], [1, -0.5], jhj.GeneralJunction(lambda p: inflow(p).sum()))

    with pytest.raises(ValueError, match=r"otypes=\[float\]"):
        problem()
    assert problem(otypes=[float]).F([1, -0.5]) == 0.5


@pytest.mark.parametrize(
    ("parts", "cause"),
    [
        ({"H": lambda p: -np.ma.log(4 - p * p)}, "H is not finite"),
        ({"u0": lambda x: np.ma.log(1.5 - x)}, r"initial\[0\] is not finite"),
        ({"u0": lambda x: np.ma.masked if x > 1 else 0}, r"initial\[0\] is not finite"),
        ({"A": lambda t: np.ma.sqrt(0.1 - t)}, "A has no value"),
        ({"A": np.ma.masked}, "A must be a real number"),
    ],
)
def test_masked_values_are_refused(parts, cause):
    with pytest.raises(ValueError, match=cause):
        jhj.solve(written(**parts), 0.2, 0.1, 2)


def test_masked_arguments_and_junction_values_are_refused():
    with pytest.raises(ValueError, match="masked"):
        jhj.exact(examples.paper(), 1, np.ma.array([0, 1], mask=[0, 1]))
    with pytest.raises(ValueError, match="masked"):
        jhj.step(written(), [np.ma.array([0, 1, 2], mask=[0, 1, 0])], 1, 0.1)
    assert np.isnan(jhj.Hamiltonian(np.square)(np.ma.array([1, 9], mask=[0, 1]))[1])
    with pytest.raises(ValueError, match="masked"):
        examples.linear([H], [0], jhj.GeneralJunction(lambda p: -np.ma.log(p)))


def test_a_timetable_needs_no_entry_for_the_final_time():
    problem = examples.linear([H], [0], jhj.FluxLimited(lambda t: [2, 1][int(t / 0.05)]))
    solution = jhj.solve(problem, 0.1, 0.1, 1, dt=0.01)
    assert solution.u[0, 0] == pytest.approx(-0.15)
    assert jhj.exact(problem, 0.1, [0]) == pytest.approx(-0.15)
    assert jhj.solve_slopes(problem, 0.1, 0.1, 1).junction_flux == pytest.approx([1])
    assert jhj.estimates(solution).W[[0, -1], 0, 0] == pytest.approx([-2, -1])


def test_splines_as_data():
    x = np.linspace(0, 5, 51)

    def run(**options):
        problem = jhj.Problem([H], [interpolate.CubicSpline(x, np.sin(x), **options)])
        return jhj.solve(problem, 0.2, 0.01, 1).u[0, -1]

    with pytest.raises(ValueError, match="extrapolate=False"):
        run()
    assert run(extrapolate=False) == pytest.approx(0.8063, abs=3e-4)


@pytest.mark.parametrize(
    ("function", "slope", "speed"),
    [
        (interpolate.CubicSpline(np.linspace(-3, 3, 13), np.linspace(-3, 3, 13) ** 2), 0.5, 1),
        (lambda p: np.maximum(abs(p) - 0.25, 0) ** 2, 0, 0),
        (lambda p: np.exp(p) - 1 - p, 1, math.e - 1),
    ],
)
def test_rounding_in_H_is_not_taken_for_a_cusp(function, slope, speed):
    bounds = jhj.gradient_bounds(examples.linear([function], [slope]), 1e-3, 0.1, 1)
    assert bounds.max_speed == pytest.approx(speed, abs=1e-7)


def test_a_broken_line_through_a_parabola_is_convex():
    p = np.linspace(-3, 3, 13)
    assert jhj.Hamiltonian(interpolate.interp1d(p, p * p, fill_value="extrapolate")).is_convex


@pytest.mark.parametrize(
    "problem",
    [
        examples.paper(0.1),
        examples.layer(),
        examples.travelling_kink(),
        examples.linear([examples.nonconvex_hamiltonian()], [2]),
    ],
)
def test_the_examples_and_their_results_pickle(problem):
    solution = jhj.solve(problem, 0.1, 0.05, 1)
    back = pickle.loads(pickle.dumps(solution))
    assert_allclose(jhj.solve(back.problem, 0.1, 0.05, 1).u, solution.u, rtol=0, atol=0)
    for result in [
        jhj.estimates(back),
        jhj.solve_slopes(problem, 0.1, 0.05, 1),
        jhj.gradient_bounds(problem, 0.1, 0.05, 1),
        jhj.convergence(problem, 0.1, [0.1, 0.05], 1),
        jhj.track_fronts(problem, 0.1, 1, 1e-3),
        jhj.convexify(problem.hamiltonians, -1, 1),
        jhj.error_budget(0.05),
    ]:
        assert repr(pickle.loads(pickle.dumps(result))) == repr(result)


def test_the_drawing_modules_load_on_first_use():
    code = "import jhj; print(*(m.__name__ for m in [jhj.figures, jhj.sliders, jhj.style]))"
    names = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert names == ["jhj.figures", "jhj.sliders", "jhj.style"]


def test_figures_take_any_hamiltonian():
    functions = [math.cosh, np.vectorize(PARTS["H"]), jhj.Hamiltonian(np.cosh, domain=(0, 1))]
    ax = jhj.figures.hamiltonians(functions, [0, 1, 2])
    assert_allclose(ax.lines[0].get_ydata(), np.cosh([0, 1, 2]))
    assert_allclose(ax.lines[1].get_ydata(), [0, 0.75**2, 1.75**2])
    assert_allclose(ax.lines[2].get_xdata(), [0, 1])


TABLES = {
    "raises": lambda x: interpolate.interp1d(x, np.sin(x)),
    "NaN": lambda x: interpolate.PchipInterpolator(x, np.sin(x), extrapolate=False),
    "list": lambda x: lambda y: math.sin(y) + 0 * range(x.size)[int(y / x[1])],
}
CALLS = {
    "solve": lambda problem: jhj.solve(problem, 0.1, 0.01, 0.5).u[0, -1],
    "exact": lambda problem: jhj.exact(problem, 0.1, [0.5, 3])[0, 0],
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("table", TABLES)
def test_a_table_that_ends_too_soon_is_told_how_far_to_reach(table, call):
    def answer(end):
        tables = [TABLES[table](np.linspace(0, length, 2001)) for length in (9, end)]
        return CALLS[call](jhj.Problem([jhj.Quadratic()] * 2, tables))

    with pytest.raises(ValueError, match=r"initial\[1\] .* at x = 1.*must reach") as refusal:
        answer(1)
    needed = float(str(refusal.value).split()[-1])
    assert answer(needed) == pytest.approx(0.395, abs=1e-3) and needed < 6


@pytest.mark.parametrize("unit", [1e-24, 1e-18, 1e-9, 1e9, 1e18])
def test_convexity_is_judged_in_any_unit_of_slope(unit):
    def dimple(p):
        return p * p / 4 + 1 - np.exp(-2 * p * p)

    assert not jhj.Hamiltonian(lambda p: unit * dimple(p / unit)).is_convex
    assert jhj.Hamiltonian(lambda p: unit * np.cosh(p / unit - 1)).is_convex
