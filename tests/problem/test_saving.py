"""A pickle holds what an object was made from, and a result opens without its functions."""

import copy
import importlib
import pickle
import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_array_equal

import jhj
from jhj import examples

SAVE = """
def H(p): return p * p
def density(x): return 10 + x
road = jhj.traffic.Road(jhj.traffic.Triangular(50, 15, 156), 1, density)
results = (
    jhj.solve(jhj.Problem([H], [numpy.sin]), 0.1, 0.1, 1),
    jhj.traffic.simulate([road], [road], 0.01, 0.1),
    jhj.convexify([H], -1, 1),
)
pickle.dump(results, open("saved", "wb"))
print(results[0].u[0, -1], results[1].delay, results[2](0.5), jhj.estimates(results[0]).m[0])
"""
OPEN = """
solution, run, b = results = pickle.load(open("saved", "rb"))
repr(solution), repr(run)
assert "H" not in globals()
print(solution.u[0, -1], run.delay, b(0.5))
road = run.incoming[0].road
for use in [
    lambda: jhj.estimates(solution),
    lambda: jhj.exact(solution.problem, 1, [0]),
    lambda: solution.problem.A0,
    lambda: jhj.traffic.simulate([road], [road], 0.01, 0.1),
    lambda: b.hamiltonians[0](1),
    lambda: jhj.MinimalAction(b.hamiltonians),
]:
    try:
        use()
    except ValueError as error:
        print(error)
pickle.dump(results, open("saved", "wb"))
"""
OPEN_WITH_H = """
def H(p): return p * p
print(jhj.estimates(pickle.load(open("saved", "rb"))[0]).m[0])
"""


def test_a_result_opens_in_a_script_that_lacks_its_functions(tmp_path):
    def script(text):
        command = [sys.executable, "-c", f"import pickle, numpy, jhj\n{text}"]
        return subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()

    *numbers, m = script(SAVE)[0].split()
    opened, *refusals = script(OPEN)
    assert opened.split() == numbers and len(refusals) == 6
    for refusal in refusals:
        assert "is missing from this saved result" in refusal
        assert "__main__.H " in refusal or "__main__.density " in refusal
    assert script(OPEN_WITH_H) == [m]  # saving it again lost nothing


def test_a_class_or_a_module_may_be_missing_too(tmp_path, monkeypatch):
    source = """
import jhj
class Lanes(jhj.traffic.Triangular): pass
class Model:
    def H(self, p): return p * p
"""
    (tmp_path / "their").mkdir()
    (tmp_path / "their" / "model.py").write_text(source)
    with monkeypatch.context() as patch:
        patch.syspath_prepend(tmp_path)
        model = importlib.import_module("their.model")
        road = jhj.traffic.Road(model.Lanes(50, 15, 156), 1, 10)
        solution = jhj.solve(jhj.Problem([model.Model().H], [np.sin]), 0.1, 0.1, 1)
        data = pickle.dumps((solution, jhj.traffic.simulate([road], [road], 0.1, 0.1)))
    del sys.modules["their.model"], sys.modules["their"]
    back, run = pickle.loads(data)
    assert_array_equal(back.u, solution.u)
    assert run.junction_count[-1] == pytest.approx(50) and "their" not in sys.modules
    for use in (lambda: jhj.estimates(back), lambda: run.travel_time(0.5)):
        with pytest.raises(ValueError, match="their.model.* is missing from this saved result"):
            use()


def test_a_copy_keeps_a_lambda():
    solution = jhj.solve(jhj.Problem([lambda p: p * p], [np.sin]), 0.1, 0.1, 1)
    assert copy.copy(solution).problem is solution.problem
    assert_array_equal(jhj.estimates(copy.deepcopy(solution)).W, jhj.estimates(solution).W)


class Model:
    def __init__(self):
        self.scale = 2
        self.solution = jhj.solve(jhj.Problem([self.H], [np.sin]), 0.1, 0.1, 1)

    def H(self, p):
        return self.scale * p * p


def test_a_pickle_keeps_what_its_objects_share():
    model = Model()
    model, problem = pickle.loads(pickle.dumps((model, model.solution.problem)))
    assert model.solution.problem is problem
    model.scale = 3
    assert problem.hamiltonians[0](1) == 3


def test_using_an_object_does_not_enlarge_its_pickle():
    H = examples.travelling_kink().hamiltonians[0]
    action = jhj.MinimalAction([jhj.Hamiltonian(np.cosh), jhj.Quadratic()], 1.5)
    before = pickle.dumps(action)
    value = action.dxx(3, 1)
    assert pickle.dumps(action) == before and len(before) < 6000 and len(pickle.dumps(H)) < 300
    assert pickle.loads(before).dxx(3, 1) == value
