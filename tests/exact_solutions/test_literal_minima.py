"""`exact` and `riemann` find the minima that the formulas state."""

import numpy as np
import strategies
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import jhj
from jhj.exact_solutions import formulas

PARABOLAS = st.builds(jhj.Quadratic, strategies.numbers(0.5, 1.5), *[strategies.numbers(-1, 1)] * 2)


@given(
    st.lists(st.tuples(PARABOLAS, strategies.data()), min_size=1, max_size=5),
    strategies.limiters(),
    st.sampled_from([0, 0.3, 1]),
)
def test_hopf_lax(branches, A, x):
    hamiltonians, data = zip(*branches)
    problem = jhj.Problem(hamiltonians, data, jhj.FluxLimited(A))
    s, y = np.linspace(0, 0.3, 301), np.linspace(0, 4, 8001)
    literal = formulas.hopf_lax(hamiltonians, data, max(A, problem.A0), x, s, y)
    gap = literal - jhj.exact(problem, 0.3, [x])[:, 0]
    assert (gap > -1e-7).all() and (gap < 5e-4).all()  # fewer trials can only raise a minimum


@given(
    st.lists(
        st.tuples(strategies.hamiltonians(), strategies.numbers(-2, 2)), min_size=1, max_size=5
    ),
    strategies.limiters(),
    st.sampled_from([0, 0.3, 1]),
)
def test_riemann(branches, A, x):
    hamiltonians, slopes = zip(*branches)
    literal = formulas.riemann(hamiltonians, slopes, A, 0.5, x, trials=200_001)
    assert_allclose(jhj.riemann(hamiltonians, slopes, A, 0.5, [x])[:, 0], literal, atol=1e-4)
