import math
import re

import numpy as np
import pytest
from hypothesis import given
from numpy.testing import assert_allclose
from strategies import hamiltonians, numbers

import jhj


@pytest.mark.parametrize(
    ("function", "argmin", "minimum", "convex"),
    [
        (lambda p: np.cosh(p - 1), 1, 1, True),
        (lambda p: math.cosh(p + math.pi), -math.pi, 1, True),
        (lambda p: math.cosh(p - 1000), 1000, 1, True),
        (lambda p: np.exp(p) - 2 * p, math.log(2), 2 - 2 * math.log(2), True),
        (abs, 0, 0, True),
        (lambda p: 3 * (p - 1 / 3) if p > 1 / 3 else 1 / 3 - p, 1 / 3, 0, True),
        (lambda p: np.max([p - 1, -p]), 0.5, -0.5, True),
        (lambda p: -np.minimum(100 * p, 20 * (150 - p)), 25, -2500, True),
        (lambda p: p * p - 2000 * p + 1e6, 1000, 0, True),
        (lambda p: (p - 2.5e6) ** 2, 2.5e6, 0, True),
        (lambda p: 1e-8 * (p - 3) ** 2, 3, 0, True),
        (lambda p: np.cosh(1e3 * p - 1), 1e-3, 1, True),
        (lambda p: np.log(np.cosh(p)), 0, 0, True),
        (lambda p: (p - 2) ** 4 + 1, 2, 1, True),
        (lambda p: p * p / (1 + p * p) + p * p / 8 + 1e8, 0, 1e8, False),
        (lambda p: np.log(1 + (p + 2) ** 2), -2, 0, False),
        (lambda p: min(abs(p), 1) + max(abs(p) - 2, 0), 0, 0, False),
    ],
)
def test_minimum_and_convexity_are_found(function, argmin, minimum, convex):
    H = jhj.Hamiltonian(function)
    assert H.argmin == pytest.approx(argmin, rel=1e-9, abs=1e-9)
    assert H.minimum == pytest.approx(minimum, rel=1e-12, abs=1e-12)
    assert H.is_convex == convex


@pytest.mark.parametrize(
    ("function", "cause"),
    [
        (lambda p: -p * p, "concave"),
        (lambda p: p * (1 - p), "concave"),
        (lambda p: (p * p - 1) ** 2, "not quasi-convex"),
        (lambda p: (p * p - 1) ** 2 + 0.1 * p, "not quasi-convex"),
        (lambda p: min(p * p, (p - 50) ** 2 + 10), "not quasi-convex"),
        (lambda p: p * p + np.sin(8 * p), "not quasi-convex"),
        (lambda p: p, "coercive"),
        (lambda p: 1, "coercive"),
        (np.exp, "coercive"),
        (lambda p: p**3, "coercive"),
        (lambda p: max(p, 0), "coercive"),
        (lambda p: 1 - np.exp(-p * p), "coercive"),
        (lambda p: abs(p) / (1 + abs(p)), "coercive"),
        (np.sqrt, "not finite"),
        (lambda p: np.nan, "not finite"),
        (lambda p: None, "real number"),
        (lambda p, q: p, "one number"),
        (3, "function"),
    ],
)
def test_bad_hamiltonians_are_refused(function, cause):
    with pytest.raises(ValueError, match=cause):
        jhj.Hamiltonian(function)


def test_wrong_hints_are_refused():
    with pytest.raises(ValueError, match="argmin"):
        jhj.Hamiltonian(np.cosh, argmin=0.5)
    with pytest.raises(ValueError, match="derivative"):
        jhj.Hamiltonian(np.cosh, derivative=np.tanh)
    with pytest.raises(ValueError, match="scale"):
        jhj.Quadratic(scale=-1)
    assert jhj.Hamiltonian(np.cosh, argmin=0, derivative=np.sinh).derivative(2) == np.sinh(2)


@given(hamiltonians(), numbers(0.1, 4))
def test_parts_and_their_inverses(H, rise):
    p = np.linspace(-4, 4, 81)
    assert_allclose(np.maximum(H.plus(p), H.minus(p)), H(p), atol=1e-14)
    assert (np.diff(H.plus(p)) >= 0).all() and (np.diff(H.minus(p)) <= 0).all()
    level = H.minimum + rise
    assert H.inverse_minus(level) < H.argmin < H.inverse_plus(level)
    assert_allclose(H([H.inverse_minus(level), H.inverse_plus(level)]), level, atol=1e-12)


def test_inverses_take_the_outer_end_of_a_plateau():
    H = jhj.Hamiltonian(lambda p: np.clip(np.abs(p) - 1, 0, 1) + np.maximum(np.abs(p) - 3, 0))
    levels = [-np.inf, 0, 0.5, 1, 2, np.inf]
    assert_allclose(H.inverse_plus(levels), [1, 1, 1.5, 3, 4, np.inf])
    assert_allclose(H.inverse_minus(levels), [-1, -1, -1.5, -3, -4, -np.inf])


def test_quadratic_matches_the_general_class():
    closed, found = jhj.Quadratic(2, -1, 3), jhj.Hamiltonian(lambda p: 2 * (p + 1) ** 2 + 3)
    p = np.linspace(-5, 8, 24).reshape(4, 6)
    for name in ["plus", "minus", "inverse_plus", "inverse_minus", "derivative", "legendre"]:
        assert_allclose(getattr(found, name)(p), getattr(closed, name)(p), atol=1e-8, err_msg=name)


def test_legendre_transforms_in_closed_form():
    q = np.linspace(-30, 30, 41)
    assert_allclose(jhj.Hamiltonian(math.cosh).legendre(q), q * np.arcsinh(q) - np.hypot(1, q))
    corner = jhj.Hamiltonian(lambda p: np.abs(p - 2))
    assert_allclose(corner.legendre([-1.01, -1, 0.3, 1, 2]), [np.inf, -2, 0.6, 2, np.inf])
    with pytest.raises(ValueError, match="not convex"):
        jhj.examples.nonconvex_hamiltonian().legendre(0.1)


def test_a_function_cannot_overwrite_its_argument():
    def shifted(p):
        p -= 1
        return p * p

    p = np.array([0.0, 3.0])
    assert jhj.Hamiltonian(shifted)(p).tolist() == [1, 4]
    assert p.tolist() == [0, 3]


@pytest.mark.parametrize("a", [0.1, 1, 30])
def test_the_refusal_of_two_equal_wells_names_a_bottom_and_the_hump(a):
    with pytest.raises(ValueError, match="not quasi-convex") as refusal:
        jhj.Hamiltonian(lambda p: (p * p - a * a) ** 2)
    bottom, hump = map(float, re.findall(r"p = ([-\d.e]+)", str(refusal.value)))
    assert abs(bottom) == pytest.approx(a) and abs(hump) < a / 10
