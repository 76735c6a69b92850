import math
import subprocess
import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jhj
from jhj import examples
from jhj.error_estimates.bound import error_bound

H = jhj.Quadratic()
AGAINST_EXACT = {
    0.0: [1.1969, 0.7581, 0.6444, 0.5077, 0.3338],
    0.1: [1.2661, 0.7193, 0.6334, 0.5147, 0.3529],
}


@pytest.mark.parametrize("A", AGAINST_EXACT)
def test_the_papers_experiment(A):
    study = jhj.convergence(examples.paper(A), 0.01, examples.PAPER_DXS, 0.1, dt_over_dx=0.1)
    assert (1e4 * study.errors).round(4).tolist() == AGAINST_EXACT[A]
    assert study.guaranteed_order == (1 / 2 if A else 2 / 5)
    assert study.reference == "exact solution"
    assert f"{study.errors[0]:.4e}" in study._repr_html_()


def test_the_command_prints_both_tables():
    text = subprocess.check_output([sys.executable, "-m", "jhj"], text=True)
    for A, computed in AGAINST_EXACT.items():
        for ours, printed in zip(computed, examples.PAPER_ERRORS[A], strict=True):
            assert f"{1e4 * printed:.3f}    {ours:.4f}" in text


def test_one_half_is_attained_with_the_predicted_constant():
    study = jhj.convergence(examples.travelling_kink(), 0.5, [2e-3, 5e-4], 1, dt_over_dx=0.5)
    assert_allclose(study.errors / np.sqrt(study.dxs), math.sqrt(0.25 / (2 * math.pi)), rtol=1e-3)
    assert study.order == pytest.approx(0.5, abs=1e-3) and study.guaranteed_order == 0.5
    assert study.local_orders == pytest.approx([study.order])


def test_the_three_references_agree():
    problem, dxs = examples.paper(0.3), [0.04, 0.02]
    exact = jhj.convergence(problem, 0.3, dxs, 1)
    given = jhj.convergence(problem, 0.3, dxs, 1, reference=lambda t, x: jhj.exact(problem, t, x))
    fine = jhj.convergence(problem, 0.3, dxs, 1, reference=2e-4)
    assert_allclose(given.errors, exact.errors)
    assert_allclose(fine.errors, exact.errors, rtol=0.03)
    assert (given.reference, fine.reference) == ("given function", "fine grid with dx = 0.0002")
    nonconvex = jhj.Problem([examples.nonconvex_hamiltonian()], [np.sin])
    assert jhj.convergence(nonconvex, 0.3, dxs, 1).reference == "exact solution"


@pytest.mark.parametrize(
    ("hamiltonians", "A", "order"),
    [
        ([H], -np.inf, 1 / 2),
        ([jhj.Quadratic(2, 1, 1), lambda p: np.cosh(p - 0.3)], -np.inf, 1 / 2),
        ([H, np.cosh], -np.inf, 2 / 5),
        ([H, np.cosh], 1, 2 / 5),
        ([H, np.cosh], 1.001, 1 / 2),
        ([examples.nonconvex_hamiltonian()], 0.5, 1 / 2),
        ([lambda p: np.sqrt(1 + p * p)], 0, 1 / 2),
        ([lambda p: p * p + np.abs(p) ** 3], 0, 1 / 2),
        ([lambda p: p * p / 100 + 50], 0, 1 / 2),
        ([abs], 1, None),
        ([lambda p: p**4], 1, None),
        ([lambda p: np.maximum(p * p, 2 * p * p - 1)], 0, None),
        ([lambda p: np.where(p > 0, p * p, 2 * p * p)], 0, None),
        ([lambda p: p * p if abs(p) < 1 else 2 * abs(p) - 1], 0, None),
        ([lambda p: (p * p - 1) ** 3], 0, None),
    ],
)
def test_the_guaranteed_order(hamiltonians, A, order):
    problem = jhj.Problem(hamiltonians, [np.sin] * len(hamiltonians), jhj.FluxLimited(A))
    assert jhj.convergence(problem, 0.1, [0.1], 1, reference=0.05).guaranteed_order == order


def test_the_paper_guarantees_no_order_for_a_general_junction_or_rough_data():
    study = jhj.convergence(examples.layer(), 0.2, [0.02, 0.005], 1)
    assert study.guaranteed_order is None and study.order > 0.5
    rough = jhj.convergence(jhj.Problem([H], [np.sqrt]), 0.1, [0.1], 1, reference=0.05)
    assert rough.guaranteed_order is None


def test_a_study_without_error_has_no_order():
    still = jhj.Problem([H], [lambda x: 0])
    study = jhj.convergence(still, 1, [0.1, 0.05], 1, reference=lambda t, x: [0 * x])
    assert math.isnan(study.order) and "nan" in repr(study)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"dxs": []}, "dxs"),
        ({"dxs": [0.1, 0.1]}, "dxs"),
        ({"dxs": [-0.1]}, "dxs"),
        ({"dt_over_dx": 5}, "CFL"),
        ({"dt_over_dx": -1}, "dt_over_dx"),
        ({"reference": "best"}, "reference"),
        ({"reference": 0.1}, "smaller"),
        ({"reference": lambda t, x: x}, "shape"),
        ({"reference": lambda t, x: [x, x[1:]]}, "one row for each branch"),
        ({"reference": lambda t, x: [x, 1j * x]}, "real numbers"),
        ({"reference": lambda t, x: np.ma.masked_greater([x, x], 0.55)}, "masked .* x = 0.6"),
        ({"reference": lambda t, x: [x, np.ma.sqrt(0.55 - x)]}, "masked .* 0.6 on branch 1"),
    ],
)
def test_bad_arguments(change, cause):
    with pytest.raises(ValueError, match=cause):
        jhj.convergence(examples.paper(), **{"T": 0.1, "dxs": [0.1], "length": 1} | change)


def test_a_study_shows_the_bound_beside_the_errors():
    problem = examples.paper()
    study = jhj.convergence(problem, 0.01, [0.0025, 0.001], 0.1, dt_over_dx=0.1)
    totals = [error_bound(problem, 0.01, dx, 0.1, dt=dx / 10).total for dx in study.dxs]
    assert_allclose(study.bounds, totals)
    assert (study.errors < study.bounds).all() and study.guaranteed_order == 2 / 5
    assert "9.28e-03" in repr(study) and "<th>bound</th>" in study._repr_html_()


def test_a_bound_and_a_guaranteed_order_are_separate_promises():
    cornered = jhj.convergence(jhj.Problem([abs], [np.sin]), 0.1, [0.1], 1)
    assert cornered.guaranteed_order is None and cornered.bounds.shape == (1,)
    general = jhj.convergence(examples.layer(), 0.1, [0.1], 1)
    assert general.guaranteed_order is None and general.bounds.shape == (1,)
    light = jhj.convergence(jhj.Problem([H], [np.sin], jhj.FluxLimited(np.sin)), 0.1, [0.1], 1)
    assert light.bounds is None and "bound" not in repr(light)


def test_a_study_made_or_stored_without_bounds_still_shows():
    made = jhj.Study(np.array([0.1, 0.05]), np.array([0.2, 0.1]), 0.5, "exact solution")
    stored = object.__new__(jhj.Study)  # as unpickling makes it
    vars(stored).update({k: v for k, v in vars(made).items() if k != "bounds"})
    assert stored.bounds is None and repr(stored) == repr(made) and "bound" not in repr(made)


@pytest.mark.parametrize(("t", "x", "u"), [(1e8, 1, 1e-8), (1e-6, 1e-6, 1), (1, 1e6, 1e3)])
@pytest.mark.parametrize(("gap", "A", "order"), [(1, 0, 2 / 5), (1, 0.1, 1 / 2), (0, 0, 1 / 2)])
def test_a_study_does_not_depend_on_units(t, x, u, gap, A, order):
    def study(t, x, u):
        wells = [
            lambda p: u / t * (np.cosh(p * x / u - 0.3) - 1),
            jhj.Quadratic(x * x / (t * u), minimum=-gap * u / t),
        ]
        problem = jhj.Problem(wells, [lambda z: u * np.sin(z / x)] * 2, jhj.FluxLimited(A * u / t))
        found = jhj.convergence(problem, 0.2 * t, [0.05 * x], x, reference=0.02 * x)
        assert found.guaranteed_order == order
        return np.r_[found.errors, found.bounds] / u

    assert_allclose(study(t, x, u), study(1, 1, 1), rtol=1e-3)


def test_the_plot_draws_the_bound_unless_told_not_to():
    study = jhj.convergence(examples.paper(), 0.01, [0.0025, 0.001], 0.1)
    drawn = {line.get_label(): line.get_ydata() for line in study.plot().lines}
    assert_allclose(drawn["error bound"], study.bounds)
    assert "error bound" not in [line.get_label() for line in study.plot(bound=False).lines]
    plt.close("all")


def test_the_exact_reference_needs_no_convexity():
    problem = jhj.Problem([examples.nonconvex_hamiltonian()], [np.sin])
    exact = jhj.convergence(problem, 0.3, [0.04, 0.02], 1, reference="exact")
    fine = jhj.convergence(problem, 0.3, [0.04, 0.02], 1, reference=2e-4)
    assert exact.reference == "exact solution"
    assert_allclose(exact.errors, fine.errors, rtol=0.03)


@pytest.mark.parametrize("H", [jhj.Quadratic(), examples.nonconvex_hamiltonian()])
def test_the_default_reference_is_a_fine_grid_only_where_there_is_no_exact_solution(H):
    rough = jhj.Problem([H], [np.sqrt])
    assert jhj.convergence(rough, 0.01, [0.1], 1).reference == "fine grid with dx = 0.00625"
    with pytest.raises(ValueError, match="not Lipschitz"):
        jhj.convergence(rough, 0.01, [0.1], 1, reference="exact")


def test_the_heading_agrees_with_the_column_of_bounds():
    study = jhj.convergence(jhj.Problem([abs], [np.sin]), 0.2, [0.1, 0.05], 1)
    assert study.bounds is not None and repr(study).splitlines()[0].endswith("bounds of order 1/2")


def test_a_fine_grid_stands_in_where_front_tracking_falls_short(monkeypatch):
    monkeypatch.setattr("jhj.exact_solutions._collisions.MAX_COLLISIONS", 10)
    problem = jhj.Problem([examples.nonconvex_hamiltonian()], [np.sin])
    assert "fine grid" in jhj.convergence(problem, 0.3, [0.1], 1).reference
