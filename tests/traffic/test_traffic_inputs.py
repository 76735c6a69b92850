"""The ways in which users write their functions, and what becomes of stored roads and runs."""

import copy
import lzma
import pickle
from fractions import Fraction
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

from jhj._sampling.schedule import Schedule
from jhj.traffic import Diagram, Greenshields, Road, Triangular, _timetable, simulate

MOTORWAY = Triangular(100, 20, 150)
ROAD = Road(MOTORWAY, 2, 15)

# Ways to hand over a function that was written for one number.
FORMS = {
    "vectorize": np.vectorize,
    "object": lambda f: np.frompyfunc(f, 1, 1),
    "float32": lambda f: np.vectorize(f, otypes=[np.float32]),
    "unmasked": lambda f: lambda x: np.ma.array(np.frompyfunc(f, 1, 1)(x), dtype=float),
    "fraction": lambda f: lambda x: Fraction(f(x)),
}
forms = pytest.mark.parametrize("form", FORMS.values(), ids=FORMS)


@forms
def test_a_density_is_not_truncated(form):
    road = Road(MOTORWAY, 1, form(lambda x: 0 if x < 0.5 else 10.7))
    run = simulate([road], [ROAD], 0.01, 0.1)
    np.testing.assert_allclose(run.incoming[0].density[0], [0] * 5 + [10.7] * 5, atol=1e-5)


@forms
def test_a_capacity_is_not_truncated(form, monkeypatch):
    # A coarser search for the switch, which spares a hundred thousand slow calls.
    monkeypatch.setattr(_timetable, "Schedule", lambda *args, cells: Schedule(*args, cells=64))
    run = simulate([ROAD], [ROAD], 0.1, 0.1, form(lambda t: 0 if t < 0.05 else 900.7))
    assert run.junction_count[-1] == pytest.approx(0.05 * 900.7)


@forms
def test_a_flow_is_not_truncated(form):
    diagram = Diagram(form(lambda k: max(0, min(0.9 * k, 0.7 * (3 - k)))), 3)
    k = np.linspace(0, 3, 8)
    np.testing.assert_allclose(diagram.flow(k), np.minimum(0.9 * k, 0.7 * (3 - k)), atol=2e-6)


@pytest.mark.parametrize(
    ("call", "name"),
    [
        (lambda: Road(MOTORWAY, 1, lambda x: np.ma.masked_greater(20 * x, 10)), "density"),
        (lambda: Road(MOTORWAY, 1, np.ma.masked), "density"),
        (lambda: MOTORWAY.flow(np.ma.masked_greater([10, 20], 15)), "density"),
        (lambda: Diagram(lambda k: np.ma.masked_greater(k * (100 - k), 2000), 100), "flow"),
        (lambda: simulate([ROAD], [ROAD], 1, 1, np.ma.masked), "capacity"),
        (lambda: simulate([ROAD], [ROAD], 1, 1, lambda t: np.ma.sqrt(0.5 - t)), "capacity at"),
    ],
)
def test_masked_values_are_refused_by_name(call, name):
    with pytest.raises(ValueError, match=name):
        call()


@pytest.mark.parametrize(("phase", "phases"), [(0.05, 2), (0.1, 3), (1 / 60, 7), (0.07, 3)])
def test_a_timetable_in_a_list_is_not_asked_past_its_end(phase, phases):
    flows = [1200, 600, 300, 900, 0, 150, 450][:phases]
    run = simulate([ROAD], [ROAD], phases * phase, 0.1, lambda t: flows[int(t / phase)])
    assert run.junction_count[-1] == pytest.approx(phase * sum(flows))
    assert run.junction_flow[-1] == flows[-1]


def test_densities_in_a_list_need_no_entry_for_the_end_of_the_road():
    run = simulate([Road(MOTORWAY, 1, lambda x: [5, 20][int(x / 0.5)])], [ROAD], 0.1, 0.1)
    assert run.junction_count[-1] == pytest.approx(0.5 * 5 + 9.5 * 20)


def test_float32_times_reach_the_end_of_the_run():
    hours = simulate([ROAD], [ROAD], 0.1, 0.1).travel_time(1, np.float32([0, 0.1]))
    np.testing.assert_allclose(hours, [0.03, np.nan])


def answers(run):
    return repr(run), run.delay, run.travel_time(0.3), *np.nan_to_num(run.trajectory(0.3))


def test_a_run_keeps_its_numbers_when_the_functions_change_and_when_it_is_pickled():
    speed, dense, works = 100, 80, 600
    diagram = Diagram(lambda k: min(speed * k, 20 * (150 - k)), 150)
    road = Road(diagram, 1, lambda x: dense if x < 0.37 else 10)
    arguments = [road], [ROAD], 0.1, 0.1, lambda t: works if t < 0.02 else None
    run = simulate(*arguments)
    before, stored = answers(run), pickle.loads(pickle.dumps(run))
    speed, dense, works = 50, 20, 0
    assert answers(run) == answers(stored) == before
    assert simulate(*arguments).delay != pytest.approx(run.delay)  # a new run reads them anew

    works = 600
    again = simulate([stored.incoming[0].road], *arguments[1:])
    np.testing.assert_allclose(again.incoming[0].density, run.incoming[0].density, atol=1e-6)


def test_a_road_keeps_its_own_function_if_it_can():
    assert pickle.loads(pickle.dumps(Road(MOTORWAY, 1, np.exp))).density is np.exp
    road = Road(MOTORWAY, 1, lambda x: x)
    assert copy.copy(road) == copy.deepcopy(road) == road


def test_pickles_of_the_first_release_open_whole():
    """The run in the file was made at 4e8d7ea by the call that is repeated below."""
    old = pickle.loads(lzma.decompress(Path(__file__).with_name("released.pickle.xz").read_bytes()))
    for name, capacity in [("diagram", 1536), ("triangular", 1638.4), ("greenshields", 2048)]:
        assert old[name].demand(100) == old[name].capacity == pytest.approx(capacity)
        road = Road(old[name], 1, 128)
        passed = simulate([road], [Road(old[name], 1)], 0.01, 0.1).junction_count[-1]
        assert passed == pytest.approx(0.01 * capacity)
    assert isinstance(old["greenshields"], Greenshields) and old["triangular"].wave_speed == 16

    run, said = old["run"], old["answers"]
    assert (run.delay, repr(run)) == (said["delay"], said["table"])
    np.testing.assert_allclose(run.trajectory(0.25), said["trajectory"], atol=1e-12)
    plt.close(run.plot().figure)
    new = simulate([old["road"]], [Road(old["triangular"], 0.25, 16)], 1 / 32, 0.125, 512)
    np.testing.assert_allclose(old["history"].count, new.incoming[0].count, atol=1e-9)
    assert old["history"].detectors.size == 0 and run.longest_queue == new.longest_queue
    assert run.travel_time(0.25) == pytest.approx(new.travel_time(0.25), rel=1e-3)
