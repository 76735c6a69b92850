"""The action is the maximum that the formula states, and b solves its equation."""

import numpy as np
import pytest
import strategies
from hypothesis import given
from hypothesis import strategies as st

import jhj
from jhj.error_estimates import formulas

PARABOLAS = st.builds(jhj.Quadratic, strategies.numbers(0.5, 1.5), *[strategies.numbers(-1, 1)] * 2)
DISTANCES = strategies.numbers(0, 2)


@given(PARABOLAS, PARABOLAS, strategies.limiters(), DISTANCES, DISTANCES)
def test_the_action(H, G, A, y, x):
    action = jhj.MinimalAction([jhj.Hamiltonian(H), G], A)
    levels = action.A + np.linspace(0, 5, 100_001) ** 2
    assert action(y, x, 1, 0) == pytest.approx(
        formulas.junction_action(G, H, y, x, levels), abs=1e-7
    )
    assert action(y, x, 0, 0) == pytest.approx(
        formulas.action_on_one_branch(H, y, x, levels), abs=1e-7
    )


def test_the_change_of_scale_is_just_above_the_closed_form():
    levels = np.linspace(0, 1, 10_001)  # b'' = 2 b' + 3 gives b = 3 (exp(2 s) - 1 - 2 s) / 4
    b = formulas.change_of_scale(levels, 3 * np.diff(levels), 2 * np.diff(levels))
    assert 1 <= b / (3 * (np.exp(2) - 3) / 4) < 1.001
