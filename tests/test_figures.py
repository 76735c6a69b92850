import matplotlib.pyplot as plt
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jhj
from jhj import examples, figures, style


@pytest.fixture(autouse=True)
def close_figures():
    yield
    plt.close("all")


def run(branches, **options):
    problem = examples.linear([jhj.Quadratic()] * branches, np.linspace(-1, 1, branches))
    return jhj.solve(problem, 0.2, 0.1, 1, **options)


@pytest.mark.parametrize("count", [1, 2, 5])
def test_every_view_shows_the_solution(count):
    solution = run(count, times=[0, 0.1, 0.2])
    for branch, line in enumerate(figures.branches(solution).lines):
        assert_allclose(line.get_ydata(), solution.u[branch])
        assert line.get_color() == style.colour(branch)

    curves, _ = figures.star(solution).get_legend_handles_labels()
    for curve, u in zip(curves, solution.u, strict=True):
        east, north, height = curve.get_data_3d()
        assert_allclose([np.hypot(east, north), height], [solution.x, u])

    slopes = figures.space_time(solution).collections[0].get_array()
    assert slopes.shape == (3, 10 * min(count, 2))
    assert_allclose(slopes[-1, -10:], solution.gradients[-1])


def test_a_study_draws_on_the_axes_given():
    study, ax = jhj.convergence(examples.paper(0.1), 0.1, [0.1, 0.05], 1), plt.subplots()[1]
    assert study.plot(ax) is ax
    measured, guide, bound = (line.get_ydata() for line in ax.lines)
    assert_allclose(bound, study.bounds)
    assert_allclose(measured, study.errors)
    assert guide[0] / guide[1] == pytest.approx(2**0.5)


def test_refusals():
    with pytest.raises(ValueError, match="times="):
        figures.space_time(run(2))
    with pytest.raises(ValueError, match="2 branches"):
        figures.space_time(run(2, times=[0, 0.1]), right=2)
    with pytest.raises(ValueError, match="3d"):
        figures.star(run(2), plt.subplots()[1])


def test_a_table_escapes_its_text():
    assert "A &lt; 1" in figures.Table(["case"], [["A < 1"]])._repr_html_()


@pytest.mark.parametrize("count", [1, 2, 5])
def test_the_scale_of_a_star_stands_on_a_branch_and_its_labels_are_true(count):
    ax = figures.star(run(count), heights=(-1.2, 2.2))
    tips = [np.array(c.get_data_3d())[:2, -1] for c in ax.get_legend_handles_labels()[0]]
    *ticks, name = ax.texts
    assert any(np.allclose(name.get_position_3d()[:2], tip) for tip in tips)
    assert [tick.get_text() for tick in ticks] == ["−1", "0", "1", "2"]
    assert [tick.get_position_3d()[2] for tick in ticks] == [-1, 0, 1, 2]


@pytest.mark.parametrize("solver", [jhj.solve, jhj.solve_slopes])
def test_any_stored_time_can_be_drawn_and_so_can_the_slopes(solver):
    result = solver(examples.paper(), 0.3, 0.1, 1, times=[0, 0.1 + 0.1])
    name, last = ("u", result.u) if solver is jhj.solve else ("v", result.v)
    for t, values in [(0, result.history[0]), (0.2, result.history[1]), (0.3, last), (None, last)]:
        ax = figures.branches(result, t=t)
        assert_allclose([line.get_ydata() for line in ax.lines], values)
        assert ax.get_ylabel() == f"${name}$ at $t = {0.3 if t is None else t}$"
        curves, _ = figures.star(result, t=t).get_legend_handles_labels()
        assert_allclose([curve.get_data_3d()[2] for curve in curves], values)
    with pytest.raises(ValueError, match="t = 0.15 is not a stored time.*nearest is 0.2"):
        figures.branches(result, t=0.15)
