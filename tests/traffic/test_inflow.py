"""Traffic that arrives at the far end of a road, and the problem behind the roads."""

import copy
import pickle

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import jhj
from jhj.traffic import Diagram, Greenshields, Road, Triangular, as_problem, simulate

MOTORWAY = Triangular(100, 20, 150)  # 2,500 veh/h
EXIT = Road(MOTORWAY, 1)


def point_queue_delay(counts, slot, capacity, T):
    """The area under a queue that takes no room, on a fine grid of times."""
    t = np.linspace(0, T, 500_001)
    arrived = np.interp(t, slot * np.arange(len(counts) + 1), slot * np.r_[0, np.cumsum(counts)])
    surplus = arrived - capacity * t
    return (surplus - np.minimum.accumulate(surplus)).mean() * T


@pytest.mark.parametrize("length", [0.5, 12])
def test_a_day_of_counts_has_the_delay_of_the_point_queue(length):
    hours = np.arange(288) / 12
    peaks = 1300 * np.exp(-(((hours - 8) / 1.2) ** 2)) + 1200 * np.exp(-(((hours - 17) / 2) ** 2))
    counts = 12 * np.random.default_rng(1).poisson((500 + peaks) / 12)
    road = Road(MOTORWAY, length, inflow=lambda t: counts[int(12 * t)])
    run = simulate([road], [EXIT], 24, 0.1, capacity=1500)
    assert run.delay == pytest.approx(point_queue_delay(counts, 1 / 12, 1500, 24), rel=0.01)
    assert (run.longest_queue[0] == length) == (length == 0.5)
    assert run.incoming[0].count[-1, -1] == pytest.approx(counts.sum() / 12, rel=1e-9)


@pytest.mark.parametrize("inflow", [4000, lambda t: 4000])
def test_what_the_road_cannot_take_waits_and_counts_in_the_delay(inflow):
    run = simulate([Road(MOTORWAY, 0.95, inflow=inflow)], [EXIT], 1, 0.1)
    assert run.incoming[0].count[-1, -1] == pytest.approx(2500)
    assert run.delay == pytest.approx((4000 - 2500) / 2, rel=2e-3)


DIAGRAMS = [
    MOTORWAY,
    Greenshields(60, 120),
    Diagram(lambda k: min(90 * k, 1800, 3000 - 20 * k), 150),
]


@settings(max_examples=12)
@given(
    st.sampled_from(DIAGRAMS),
    st.sampled_from([0, 30, 115]),
    st.lists(st.sampled_from([0, 700, 3000]), min_size=3, max_size=3),
    st.sampled_from([0, 100]),
)
def test_no_vehicle_is_lost_and_none_enters_before_it_arrives(diagram, density, flows, ahead):
    road = Road(diagram, 0.5, density, inflow=lambda t: flows[int(t / 0.02)] if t < 0.06 else 0)
    exits = [Road(diagram, 0.5, ahead, 0.25), Road(diagram, 0.5)]
    run = simulate([road], exits, 0.4, 0.05, lambda t: 0 if t < 0.03 else None)
    arrived = np.interp(run.times, [0, 0.02, 0.04, 0.06], 0.02 * np.r_[0, np.cumsum(flows)])
    history = run.incoming[0]
    assert (history.count[:, -1] <= arrived + 3000 * run.dt).all()
    on_the_road = 0.05 * history.density.sum(axis=1)
    assert_allclose(
        on_the_road + run.junction_count, 0.5 * density + history.count[:, -1], atol=1e-6
    )
    assert run.junction_count[-1] == pytest.approx(0.5 * density + arrived[-1], abs=1e-6)


@pytest.mark.parametrize("diagram", DIAGRAMS[:2])
def test_a_steady_inflow_acts_as_an_endless_road(diagram):
    light = lambda t: 0 if t < 0.1 else None  # the queue outgrows the road
    endless, fed = Road(diagram, 0.5, 12), Road(diagram, 0.5, 12, inflow=float(diagram.flow(12)))
    one, other = (simulate([road], [endless], 0.4, 0.01, light) for road in (endless, fed))
    assert_allclose(other.junction_count, one.junction_count, atol=0.3)
    assert other.travel_time(0.5, 0.02) == pytest.approx(one.travel_time(0.5, 0.02), rel=1e-3)


def test_two_fed_roads_merge_and_the_backends_agree():
    pytest.importorskip("numba")
    roads = [
        Road(MOTORWAY, 1, 0, 0.75, inflow=1500),
        Road(DIAGRAMS[1], 0.5, 0, 0.25, inflow=lambda t: 500),
    ]
    one, other = (simulate(roads, [EXIT], 0.5, 0.1, 1600, backend=b) for b in ("numpy", "numba"))
    assert one.junction_flow[-1] == pytest.approx(1600) and one.delay == pytest.approx(other.delay)


@pytest.mark.parametrize(
    ("inflow", "words"),
    [
        (lambda t: -5 if t >= 0.5 else 9, r"incoming\[0\].inflow at t = 0.5 h .* not negative"),
        (lambda t: np.nan if t >= 0.5 else 9, "inflow at t = 0.5 h .* is missing"),
        (lambda t: None if t >= 0.5 else 9, "inflow at t = 0.5 h .* is missing"),
        (lambda t: np.inf if t >= 0.5 else 9, "inflow at t = 0.5 h must be finite"),
        (lambda t: np.ma.masked if t >= 0.5 else 9, "inflow at t = 0.5 h is masked"),
        (lambda t: [9, 9][int(4 * t)], "inflow has no entry for t = 0.5 h"),
        (-1, "inflow must be .* not negative"),
        ("many", "inflow must be a real number"),
    ],
)
def test_a_bad_flow_is_refused_with_its_time(inflow, words):
    with pytest.raises(ValueError, match=words):
        simulate([Road(MOTORWAY, 1, inflow=inflow)], [EXIT], 1, 0.1)


class Series:
    """As much of pandas as matters: an array in all but type."""

    def __array__(self, dtype=None, copy=None):
        return np.array([600.0, 1200.0])


@pytest.mark.parametrize("flows", [[600, 1200], np.array([[600], [1200]]), Series()])
def test_a_list_of_flows_gets_a_recipe_that_works(flows):
    with pytest.raises(ValueError, match="capacity must be one flow.*lambda t"):
        simulate([EXIT], [EXIT], 0.1, 0.1, flows)
    with pytest.raises(ValueError, match="inflow must be one flow") as refusal:
        Road(MOTORWAY, 1, inflow=flows)
    inflow = eval(str(refusal.value).partition("give ")[2], {"np": np, "flows": flows})
    run = simulate([Road(MOTORWAY, 1, inflow=inflow)], [EXIT], 10 / 60, 0.1)
    assert run.incoming[0].count[-1, -1] == pytest.approx(150)
    back = pickle.loads(pickle.dumps(run))
    assert back.delay == run.delay and copy.deepcopy(run).incoming[0].road.inflow is inflow
    with pytest.raises(ValueError, match="inflow.* is missing from this saved result"):
        simulate([back.incoming[0].road], [EXIT], 0.1, 0.1)


def test_only_an_incoming_road_has_an_inflow():
    road = Road(MOTORWAY, 1, inflow=1000)
    assert simulate([road], [road], 0.1, 0.1).junction_flow[-1] == pytest.approx(1000)
    with pytest.raises(ValueError, match=r"outgoing\[0\] has an inflow"):
        simulate([EXIT], [road], 0.1, 0.1)
    with pytest.raises(ValueError, match=r"incoming\[0\] has an inflow, which a Problem cannot"):
        as_problem([road], [EXIT])


def test_the_exact_solution_of_a_closure_has_its_queue():
    road = Road(MOTORWAY, 2, 15)
    problem = as_problem([road], [road], lambda t: 1200 if t < 0.25 else None)
    x = np.linspace(0, 2, 201)  # the queue has 90 veh/km, and its tail moves at 4 km/h
    expected = [300 + np.minimum(90 * x, 75 + 15 * x), 300 - 12 * x]
    assert_allclose(jhj.exact(problem, 0.25, x), expected, atol=1e-5)
    assert jhj.exact(problem, 0.5, [0])[0, 0] == pytest.approx(750)


@pytest.mark.parametrize("diagram", DIAGRAMS)
def test_the_problem_is_the_one_that_is_simulated_and_it_has_a_bound(diagram):
    entry = Road(diagram, 1, lambda x: 80 if x < 0.3 else 15)
    exits = [Road(diagram, 1, 5, 0.7), Road(diagram, 1, 100)]
    run, problem = simulate([entry], exits, 0.02, 0.02, 1300), as_problem([entry], exits, 1300)
    solution = jhj.solve(problem, 0.02, 0.02, 1, dt=run.dt)
    for history, slopes, sign in zip(run.incoming + run.outgoing, solution.gradients, [1, -1, -1]):
        assert_allclose(history.density[-1], sign * history.share * slopes, atol=1e-6)
    study = jhj.convergence(problem, 0.02, [0.04, 0.01], 1)
    assert study.errors[1] < study.errors[0] and (study.errors < study.bounds).all()


def closure(t):
    return 600 if t < 0.01 else None


@pytest.mark.parametrize("diagram", DIAGRAMS)
def test_the_problem_can_be_pickled(diagram):
    problem = as_problem([Road(diagram, 1, lambda x: 20 + x)], [Road(diagram, 1)], closure)
    one, other = (
        jhj.solve(p, 0.02, 0.1, 1) for p in (problem, pickle.loads(pickle.dumps(problem)))
    )
    assert one.u.tolist() == other.u.tolist()
