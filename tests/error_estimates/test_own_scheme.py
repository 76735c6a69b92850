"""Convergence studies of a user's scheme, in other norms, and of the slopes."""

import warnings

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jhj
from jhj import examples

PROBLEM = examples.paper(0.1)


def grid(dx, length):
    return dx * np.arange(round(length / dx) + 1)


def off_by_a_line(problem, T, dx, length):
    """Its error is dx * x on branch 0, and -2 * dx * x on branch 1."""
    x = grid(dx, length)
    return jhj.exact(problem, T, x) + dx * np.outer([1, -2], x)


@pytest.mark.parametrize(
    ("norm", "slopes", "size"),
    [
        ("max", False, 4),
        ("L1", False, 6),
        ("L2", False, (5 * 8 / 3) ** 0.5),
        ("max", True, 2),
        ("L1", True, 6),
        ("L2", True, 10**0.5),
    ],
)
def test_each_norm_of_a_known_error(norm, slopes, size):
    dxs = np.array([0.02, 0.01])
    study = jhj.convergence(PROBLEM, 0.1, dxs, 2, scheme=off_by_a_line, norm=norm, slopes=slopes)
    assert_allclose(study.errors, size * dxs, rtol=1e-4)
    assert study.order == pytest.approx(1, abs=1e-3)


def papers(problem, T, dx, length):
    return jhj.solve(problem, T, dx, length, dt=dx / 10).u


@pytest.mark.parametrize("reference", [None, "exact", 1e-3, lambda t, x: jhj.exact(PROBLEM, t, x)])
def test_the_papers_scheme_as_ones_own_has_the_same_errors(reference):
    ratio = {"dt_over_dx": 0.1} if reference == 1e-3 else {}
    own = jhj.convergence(
        PROBLEM, 0.1, [0.03, 0.02], 1, scheme=papers, reference=reference, **ratio
    )
    usual = jhj.convergence(PROBLEM, 0.1, [0.03, 0.02], 1, dt_over_dx=0.1, reference=reference)
    assert_allclose(own.errors, usual.errors, rtol=1e-12)


@pytest.mark.parametrize(
    ("options", "start"),
    [
        ({"scheme": papers}, "Against the exact"),
        ({"norm": "L2"}, "L2 error of u against"),
        ({"slopes": True}, "Largest error of u_x against"),
    ],
)
def test_nothing_is_promised_beyond_the_theorems(options, start):
    study = jhj.convergence(PROBLEM, 0.1, [0.1, 0.05], 1, **options)
    heading = repr(study).splitlines()[0]
    assert study.guaranteed_order is None and study.bounds is None
    assert heading.startswith(start) and heading.endswith("with no guarantee")
    assert len(study.plot().lines) == 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (
            {"scheme": lambda *_: np.zeros((2, 10))},
            r"dx = 0.1, must .* \(2, 11\).* got shape \(2, 10",
        ),
        ({"scheme": lambda *_: np.full((2, 11), np.nan)}, "dx = 0.1, .* not finite .* time step"),
        ({"scheme": lambda *_: None}, "must return real numbers"),
        ({"scheme": jhj.solve}, r"return its \.u"),
        ({"scheme": "eno"}, "scheme must be a function"),
        ({"scheme": papers, "dt_over_dx": 0.1}, "does not reach your scheme"),
        ({"norm": "l1"}, 'norm must be "max", "L1" or "L2"'),
        ({"slopes": "yes"}, "slopes must be True or False"),
    ],
)
def test_refusals(options, words):
    with pytest.raises(ValueError, match=words):
        jhj.convergence(PROBLEM, 0.1, [0.1], 1, **options)


def test_slopes_are_not_measured_against_a_reference_that_is_too_rough():
    problem, dxs = examples.line(examples.nonconvex_hamiltonian(), np.sin), [0.004, 0.001]
    study = jhj.convergence(problem, 0.2, dxs, 1, norm="L1", slopes=True)
    assert study.order == pytest.approx(1, abs=0.1) and "fine grid" in study.reference
    with pytest.warns(RuntimeWarning, match="as small as that of the exact solution"):
        jhj.convergence(problem, 0.2, dxs, 1, norm="L1", slopes=True, reference="exact")


def test_a_scheme_that_outruns_the_exact_solution_gets_a_warning():
    def by_characteristics(problem, T, dx, length):
        x = y = np.outer([-1, 1], grid(dx, length))
        for _ in range(50):
            y = x - T * np.cos(y)
        return np.sin(y) + T * np.cos(y) ** 2 / 2 + dx**6

    burgers = examples.line(jhj.Quadratic(0.5), np.sin)
    with warnings.catch_warnings(action="error"):
        study = jhj.convergence(burgers, 0.2, [0.2, 0.1], 1, scheme=by_characteristics)
    assert study.order == pytest.approx(6, abs=0.01)
    with pytest.warns(RuntimeWarning, match="with dx = 0.01 the error is as small"):
        jhj.convergence(burgers, 0.2, [0.1, 0.01], 1, scheme=by_characteristics)
