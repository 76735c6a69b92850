import dataclasses
import pickle
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from strategies import hamiltonians, limiters, numbers, problems

import jhj
from jhj import examples
from jhj.exact_solutions import _collisions
from jhj.exact_solutions._waves import PolygonalHamiltonian

X = np.linspace(0, 1, 201)
LIGHT = jhj.FluxLimited(lambda t: 0.9 if t % 0.3 < 0.1 else -np.inf)
DIMMER = jhj.FluxLimited(lambda t: 0.4 + 0.5 * np.sin(9 * t))


def dimple(p):
    return p * p / 4 + 1 - np.exp(-2 * p * p)


def shoulders(p):
    q = p - 0.3
    return q * q / (1 + q * q) + q * q / 20 - 0.3


WAVES = [lambda x: np.sin(4 * x) / 2, lambda x: -np.sin(3 * x) / 2]
BENT = jhj.Problem([dimple, shoulders], WAVES, jhj.FluxLimited(0.2))


def gap(first, second):
    return np.abs(first - second).max()


@settings(max_examples=12)
@given(problems(convex=True, most=4), numbers(0.25, 1))
def test_it_agrees_with_hopf_lax_within_the_error_it_reports(problem, t):
    fronts = jhj.track_fronts(problem, T=1, length=1, tolerance=1e-5)
    assert fronts.error <= 1e-5
    assert gap(fronts(X, t), jhj.exact(problem, t, X)) <= fronts.error + 1e-8


@given(st.lists(st.tuples(hamiltonians(), numbers(-2, 2)), min_size=1, max_size=4), limiters())
def test_it_agrees_with_riemann(branches, A):
    H, slopes = zip(*branches)
    fronts = jhj.track_fronts(examples.linear(H, slopes, jhj.FluxLimited(A)), 0.5, 1, 1e-6)
    assert gap(fronts(X), jhj.riemann(H, slopes, A, 0.5, X)) <= fronts.error + 1e-9 < 1.01e-6


@given(problems(most=4))
def test_two_tolerances_agree_within_their_errors(problem):
    coarse, fine = (jhj.track_fronts(problem, 1, 1, tolerance) for tolerance in (1e-2, 1e-4))
    assert gap(coarse(X), fine(X)) <= coarse.error + fine.error


@pytest.mark.parametrize(
    "junction",
    [jhj.FluxLimited(), LIGHT, DIMMER, jhj.GeneralJunction(lambda p: 2 - p[0] - 2 * p[1])],
)
def test_the_scheme_converges_to_it(junction):
    problem = dataclasses.replace(BENT, junction=junction)
    truth = jhj.track_fronts(problem, 0.6, 1, 1e-5)
    runs = [jhj.solve(problem, 0.6, dx, 1, backend="numpy") for dx in (0.008, 0.001)]
    coarse, fine = (gap(run.u, truth(run.x)) for run in runs)
    assert fine < coarse / 4 and fine < 5e-3


@pytest.mark.parametrize("junction", [LIGHT, DIMMER])
def test_a_limiter_that_varies_agrees_with_hopf_lax(junction):
    problem = jhj.Problem([jhj.Quadratic(), jhj.Quadratic(0.5, 0.3, -1)], WAVES, junction)
    fronts = jhj.track_fronts(problem, 1, 1, 1e-5)
    assert gap(fronts(X), jhj.exact(problem, 1, X)) <= fronts.error <= 1e-5


def test_the_share_of_a_smooth_limiter_in_the_error_is_enough_without_convexity():
    """H and the data are broken lines, so the limiter's term, the unproved one, stands alone."""
    p = np.linspace(-8, 8, 33)
    H = jhj.Hamiltonian(lambda q: np.interp(q, p, dimple(p)) + np.maximum(abs(q) - 8, 0))
    data = [lambda x: -0.7 * x, lambda x: 0.3 * np.abs(x % 0.5 - 0.25) - 0.075 - 0.5 * x]
    problem = jhj.Problem([H, H], data, jhj.FluxLimited(lambda t: 0.7 + 0.6 * np.sin(20 * t)))
    fine = jhj.track_fronts(problem, 2, 1, 2e-5)
    for tolerance in (1e-2, 1e-3):
        coarse = jhj.track_fronts(problem, 2, 1, tolerance)
        worst = max(gap(coarse(X, t), fine(X, t)) for t in np.linspace(0, 2, 41))
        assert coarse.error / 20 < worst < coarse.error / 2


def test_broken_lines_and_a_light_are_solved_to_rounding():
    """The lane closure, whose queue is longest at t = 11/12 and x = 25/3."""
    roads = [lambda p, s=s: np.maximum(-100 * s * p, 20 * (s * p - 420)) for s in (1, -1)]
    closure = jhj.FluxLimited(lambda t: -4000 if t < 0.5 else -np.inf)
    problem = jhj.Problem(roads, [lambda x: 55 * x, lambda x: -55 * x], closure)
    fronts = jhj.track_fronts(problem, 1.2, 10, tolerance=1e-3)
    paths = fronts.paths[0]
    (tail,) = paths[np.isclose(paths[:, 4:], [220, 55]).all(axis=1)]
    assert tail[:4] == pytest.approx([0, 0, 11 / 12, 25 / 3], abs=1e-9)
    assert fronts([0])[:, 0] == pytest.approx(6600, abs=1e-9) and fronts.error < 1e-8


def test_it_is_second_order_in_the_number_of_fronts():
    truth = jhj.track_fronts(BENT, 1, 1, 1e-7)(X)
    runs = [jhj.track_fronts(BENT, 1, 1, 10.0**-k) for k in range(2, 6)]
    counts = [sum(map(len, run.paths)) for run in runs]
    order = -np.polyfit(np.log(counts), np.log([gap(run(X), truth) for run in runs]), 1)[0]
    assert 1.8 < order < 2.2


@given(st.integers(0, 10**6), numbers(-3, 3), numbers(-3, 3))
def test_a_kink_splits_as_the_riemann_formula_says(seed, left, right):
    rises = np.random.default_rng(seed).integers(0, 4, (2, 12)).cumsum(axis=1)  # with many ties
    p, values = np.linspace(-3, 3, 25), np.r_[rises[0, ::-1], 0.0, rises[1]]
    fan = PolygonalHamiltonian(p, values).split(left, right)
    speeds, slopes = [s for s, _ in fan], [left, *(q for _, q in fan)]
    assert (np.diff(speeds) > 0).all() and slopes[-1] == right
    x = np.linspace(-13, 13, 53)[:, None]
    u = left * x[:, 0] - np.interp(left, p, values) + np.maximum(x - speeds, 0) @ np.diff(slopes)
    q = np.linspace(-3, 3, 385).clip(*sorted([left, right]))
    extremum = np.max if left < right else np.min
    assert gap(u, extremum(q * x - np.interp(q, p, values), axis=1)) < 1e-12


@pytest.mark.parametrize(
    ("second", "metre", "unit"),
    [(1e6, 1, 1), (1e-6, 1e-6, 1e-6), (1, 1e6, 1e6), (1e6, 1e6, 1), (1e-6, 1, 1e-6), (1, 1e-6, 1)],
)
def test_units_do_not_matter(second, metre, unit):
    scaled = jhj.Problem(
        [lambda p, H=H: unit / second * H(p * metre / unit) for H in (dimple, shoulders)],
        [lambda x, u0=u0: unit * u0(x / metre) for u0 in WAVES],
        jhj.FluxLimited(lambda t: unit / second * LIGHT.A(t / second)),
    )
    plain = jhj.track_fronts(dataclasses.replace(BENT, junction=LIGHT), 1, 1, 1e-5)
    fronts = jhj.track_fronts(scaled, second, metre, 1e-5 * unit)
    assert gap(fronts(metre * X) / unit, plain(X)) < 1e-5
    assert fronts.collisions == pytest.approx(plain.collisions, rel=0.1)


@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_the_default_tolerance_follows_the_size_of_u(unit):
    problem = examples.linear([lambda p: unit * dimple(p / unit)], [2 * unit])
    u = jhj.exact(problem, 1, X) / unit
    assert gap(u, jhj.riemann([dimple], [2], -np.inf, 1, X)) < 1e-6


def test_exact_tracks_fronts_without_convexity():
    fine = jhj.track_fronts(BENT, 0.5, 1, 1e-7)
    assert gap(jhj.exact(BENT, 0.5, X[::-1]), fine(X[::-1])) < 1e-6
    assert gap(jhj.exact(BENT, 0.5, [0]), fine([0])) < 1e-6
    outgoing = examples.linear([dimple], [1], jhj.FluxLimited(0.5))
    assert jhj.exact(outgoing, 2, [0]) == pytest.approx(-1, abs=1e-12)


def test_data_with_many_inflections_are_copied_within_the_tolerance():
    problem = jhj.Problem([dimple], [lambda x: np.sin(6000 * x) / 6000])
    fronts, x = jhj.track_fronts(problem, 0, 1, 3e-7), np.random.default_rng(0).random(10**5)
    assert gap(fronts(x), problem.u0(x)) <= fronts.error <= 3e-7


def test_data_beyond_the_length_are_heard():
    far_dip = jhj.Problem([dimple], [lambda x: -40 * np.clip(x - 6, 0, 3)])
    near, far = (jhj.track_fronts(far_dip, 1, length, 1e-4)(X) for length in (1, 30))
    assert near.max() < -5 and gap(near, far) < 2e-4


def test_a_hamiltonian_is_used_only_on_its_domain():
    table = jhj.Hamiltonian(
        lambda p: np.where(abs(p) <= 2.5, dimple(p), np.nan), domain=(-2.5, 2.5)
    )
    whole, part = (jhj.Problem([H], WAVES[:1], LIGHT) for H in (dimple, table))
    assert gap(*(jhj.track_fronts(problem, 1, 1, 1e-4)(X) for problem in (whole, part))) < 2e-4
    with pytest.raises(ValueError, match="outside the domain"):
        jhj.track_fronts(examples.linear([table], [3]), 1, 1)
    with pytest.raises(ValueError, match="rising side of its domain"):
        jhj.exact(examples.linear([table], [1], jhj.FluxLimited(5)), 1, X)


def test_single_precision_widens_the_default_tolerance_and_gives_no_warning(recwarn):
    single = jhj.Problem([lambda p: np.float32(dimple(p))], [lambda x: np.float32(WAVES[0](x))])
    double = jhj.track_fronts(jhj.Problem([dimple], WAVES[:1]), 0.5, 1, 1e-5)
    assert gap(jhj.exact(single, 0.5, X), double(X)) < 3e-5 and not recwarn.list


def test_a_run_that_is_too_long_names_a_tolerance_that_works(monkeypatch):
    monkeypatch.setattr(_collisions, "MAX_COLLISIONS", 1000)
    with pytest.raises(ValueError, match="1,000 collisions") as refusal:
        jhj.track_fronts(BENT, 1, 1, 1e-6)
    named = float(re.search(r"= (\S+) would do", str(refusal.value))[1])
    assert jhj.track_fronts(BENT, 1, 1, named).collisions <= 1000 and named <= 1e-3
    with pytest.warns(RuntimeWarning, match="accurate only to"):
        assert gap(jhj.exact(BENT, 1, X), jhj.track_fronts(BENT, 1, 1, named)(X)) < 2e-3


def test_a_tolerance_below_rounding_is_refused():
    with pytest.raises(ValueError, match=r"finer than rounding.*\de-1\d would do"):
        jhj.track_fronts(jhj.Problem([np.abs], [np.negative]), 1, 1, 1e-20)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((BENT, -1, 1), "T must not be negative"),
        ((BENT, 1, 0), "length must be positive"),
        ((BENT, 1, 1, 0), "tolerance must be positive"),
        (("road", 1, 1), "problem must be"),
        ((jhj.Problem([dimple], [lambda x: 1.0 * (x > 0.3)]), 1, 1), "not Lipschitz near x = 0.3"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    with pytest.raises(ValueError, match=message):
        jhj.track_fronts(*arguments)


def test_the_result_covers_only_what_was_tracked():
    fronts = jhj.track_fronts(BENT, 0.5, 1, 1e-3)
    assert gap(fronts(X, 0), BENT.u0(X)) <= fronts.error and fronts([]).shape == (2, 0)
    assert gap(jhj.track_fronts(BENT, 0, 1, 1e-3)(X), BENT.u0(X)) <= 1e-3
    with pytest.raises(ValueError, match="larger length"):
        fronts([1.1])
    with pytest.raises(ValueError, match="larger T"):
        fronts(X, 0.6)


def test_the_result_pickles_displays_and_plots():
    fronts = jhj.track_fronts(BENT, 1, 1, 1e-2)
    assert np.array_equal(pickle.loads(pickle.dumps(fronts))(X), fronts(X))
    assert f"{fronts.collisions} collisions" in repr(fronts) and "<table" in fronts._repr_html_()
    right, left = (np.array(lines.get_segments()) for lines in fronts.plot().collections)
    assert np.array_equal(right[:, 1], fronts.paths[1][:, [3, 2]])
    assert np.array_equal(-left[:, 0, 0], fronts.paths[0][:, 1])
    calm = jhj.track_fronts(jhj.Problem([np.abs], [lambda x: 0]), 1, 1)
    assert not calm.plot().collections[0].get_segments()
    plt.close("all")


@pytest.mark.parametrize("asked", [1e-7, 1e-6, 3e-6])
def test_a_widened_tolerance_is_within_a_factor_of_about_three_of_the_best(asked, monkeypatch):
    monkeypatch.setattr(_collisions, "MAX_COLLISIONS", 1000)
    with pytest.raises(ValueError, match="would do") as refusal:
        jhj.track_fronts(BENT, 1, 1, asked)
    named = float(re.search(r"= (\S+) would do", str(refusal.value))[1])
    assert jhj.track_fronts(BENT, 1, 1, named).error <= named
    with pytest.raises(ValueError, match="would do"):
        jhj.track_fronts(BENT, 1, 1, named / 3.5)


def test_periodic_data_after_a_long_time_have_sunk_to_their_least_value(monkeypatch):
    monkeypatch.setattr(
        _collisions, "MAX_COLLISIONS", 50_000
    )  # a tenth of the limit and of T = 1000
    problem = jhj.Problem([jhj.Quadratic(), dimple], [lambda x: np.sin(2 * np.pi * x) / 6] * 2)
    with pytest.warns(RuntimeWarning, match="accurate only"):
        assert jhj.exact(problem, 100, [0, 0.5])[0, 0] == pytest.approx(-1 / 6, abs=2e-3)


@pytest.mark.parametrize("u0", [np.sqrt, lambda x: abs(x - 0.4) ** 0.5, lambda x: 1.0 * (x > 0.3)])
def test_data_that_are_not_lipschitz_are_named_as_the_cause(u0):
    with pytest.raises(ValueError, match=r"initial\[0\] is not Lipschitz"):
        jhj.track_fronts(jhj.Problem([dimple], [u0]), 0.5, 1)
