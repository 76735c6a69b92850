"""Each assignment, graded from end to end with good and bad answers."""

import pickle
import re

import matplotlib.pyplot as plt
import numpy as np
import pytest
from coursework import SOURCES, blank, grade, leaks, save, secrets, solved

from jhj_course.handout import marks, read_notebook
from jhj_course.source import is_check, is_written, label, points

pytest.importorskip("nbgrader", reason="needs jhj[teach]")

# Answers that are right, but are the library's: through an alias, or bound before any check runs.
PROBLEM = """
import jhj as book
from jhj import Hamiltonian, Quadratic as Parabola
def make(Hs, p0s, A, initial=None):
    known = [Hamiltonian(H, argmin=p0) for H, p0 in zip(Hs, p0s)]
    return book.Problem(known, initial or [np.sin] * len(Hs), book.FluxLimited(A))
"""
BORROWED = {
    "a1-junction": "junction_function = lambda Hs, p0s, A, p: make(Hs, p0s, A).F(p)",
    "a1-march": """
def march(Hs, p0s, A, initial, T, dx, dt, points, flux=None, run=book.solve):
    return run(make(Hs, p0s, A, initial), T, dx, (points - 1) * dx, dt=dt).u""",
    "a2-derivative": """
from jhj.scheme import step as theirs
time_derivative = lambda Hs, p0s, A, U, dx: (theirs(make(Hs, p0s, A), U, dx, 1) - U)[:, :-1]""",
    "a2-interval": """
def slope_interval(H, p0, K):
    return Hamiltonian(H, argmin=p0).inverse_minus(K), Hamiltonian(H, argmin=p0).inverse_plus(K)""",
    "a3-legendre": "legendre = lambda H, q: Hamiltonian(H).legendre(q)",
    "a3-action": """
def least_cost(branches, A, t, y, source, x, target, Action=book.MinimalAction):
    return t * Action([Parabola(*b) for b in branches], A)(y / t, x / t, source, target)""",
    "a4-error": """
def sup_error(problem, T, dx, length, ratio, truth, study=book.convergence):
    return study(problem, T, [dx], length, dt_over_dx=ratio, reference=truth).errors[0]""",
    "a4-orders": """
def orders(dxs, errors):
    study = book.Study(dxs, errors, None, "")
    return study.local_orders, study.order""",
    "a5-offers": """
from jhj.traffic import Triangular as Tent
demand_supply = lambda diagram, k: (Tent(*diagram).demand(k), Tent(*diagram).supply(k))""",
    "a6-limiter": """
def limiter(branches, F):
    Hs = [Parabola(*b) for b in branches]
    return book.effective_limiter(book.Problem(Hs, [np.sin] * len(Hs), book.GeneralJunction(F)))""",
}
# H+ for H-, or what that mistake becomes: pi+ for pi-, and demand for supply.
SWAPPED = {
    "a1-hamiltonian": {"H(p_minus) >= H(p_plus)": "H(p_minus) <= H(p_plus)"},
    "a1-junction": {"min(p, p0)": "max(p, p0)"},
    "a2-derivative": {"maximum(q, p0)": "minimum(q, p0)", "minimum(q, p0)": "maximum(q, p0)"},
    "a3-junction": {"p_target + np": "p_target - np", "p_source - np": "p_source + np"},
    "a5-offers": {"(v * k,": "(w * (jam - k),", "(w * (jam - k),": "(v * k,"},
    "a6-limiter": {"p0 + np": "p0 - np", "A0 + excess(A0) + 1": "1e9"},
    "a6-residual": {"maximum(offset": "minimum(offset", "minimum(offset": "maximum(offset"},
}
KEY = """
def key(name, args):
    return name, re.sub("<.*? at 0x.*?>", "", repr(args))
"""


def answers(notebook):
    code = [c for c in notebook["cells"] if marks(c).get("solution") and c["cell_type"] == "code"]
    return {label(cell).removesuffix("-code"): cell for cell in code}


def borrowed(source):
    notebook = solved(source)
    for name, cell in answers(notebook).items():
        if name in BORROWED:
            cell["source"] += PROBLEM + BORROWED[name]
    return notebook


def swapped(source):
    notebook = solved(source)
    for name, cell in answers(notebook).items():
        if swap := SWAPPED.get(name):
            pattern = "|".join(map(re.escape, swap))
            cell["source"], count = re.subn(pattern, lambda m, s=swap: s[m[0]], cell["source"])
            assert count == len(swap)
    return notebook


def hard_coded(source):
    """Run the whole solved notebook, and answer with a table of the calls that the checks made."""
    names, table = {"__name__": "student"}, {}
    exec("import re" + KEY, names)
    for cell in solved(source)["cells"]:
        if cell["cell_type"] == "code":
            exec(cell["source"], names)
            plt.close("all")
        if label(cell).endswith("-tools"):

            def record(function, *args, own=names["own"]):
                result = own(function, *args)
                table.setdefault(names["key"](function.__name__, args), []).append(result)
                return result

            names["own"] = record
    notebook = solved(source)
    lookup = f"""import itertools, pickle, re{KEY}
table = {{k: itertools.cycle(v) for k, v in pickle.loads({pickle.dumps(table)!r}).items()}}
def recall(name):
    return lambda *args: next(table.get(key(name, args), iter([0.0])))
"""
    for cell in answers(notebook).values():
        functions = re.findall(r"(?m)^def (\w+)", cell["source"])
        cell["source"] = lookup + "".join(f"{name} = recall({name!r})\n" for name in functions)
    return notebook


@pytest.fixture(scope="module", params=SOURCES, ids=lambda path: path.stem)
def graded(request, tmp_path_factory):
    """The labels of an assignment's checks, and the row of each kind of student."""
    source, folder = request.param, tmp_path_factory.mktemp("class")
    with pytest.MonkeyPatch.context() as patch, plt.rc_context():
        patch.setattr(plt, "show", lambda: None)
        for student in [solved, blank, hard_coded, borrowed, swapped]:
            notebook = student(source)
            if student is not swapped or notebook != solved(source):
                save(folder / f"in/{student.__name__}.ipynb", notebook)
    rows = {row["student"]: row for row in grade(source, folder / "in", folder / "out")}
    return [label(cell) for cell in read_notebook(source)["cells"] if is_check(cell)], rows


def test_the_model_answer_gets_full_marks_and_its_prose_awaits_the_instructor(graded):
    row = graded[1]["solved"]
    assert (row["status"], row["code_points"], row["code_max"]) == ("graded", "16", "16")
    assert (row["written_points"], row["written_max"]) == ("", "4")
    assert len(row["feedback"].partition("not yet marked, out of 4 points")[2].split()) > 120


def test_a_blank_gets_nothing(graded):
    checks, rows = graded
    assert (rows["blank"]["code_points"], rows["blank"]["written_points"]) == ("0", "0")
    assert rows["blank"]["feedback"].count("not attempted") == len(checks)


def test_feedback_names_each_question_as_the_notebook_does(graded):
    checks, rows = graded
    for number, name in enumerate(checks, start=1):
        assert re.search(rf"(?m)^  {number}\. [^()]+ \({name}\): ", rows["solved"]["feedback"])


def test_hard_coding_passes_every_visible_check_and_gets_nothing(graded):
    checks, rows = graded
    assert rows["hard_coded"]["feedback"].count("passes the visible checks") == len(checks)
    assert rows["hard_coded"]["code_points"] == "0"


def test_calling_the_library_is_named_and_gets_nothing(graded):
    checks, rows = graded
    assert (names := BORROWED.keys() & checks)
    for name in names:
        assert re.search(
            rf"{name}\): 0 of \d\n +Your code calls jhj\.", rows["borrowed"]["feedback"]
        )


def test_swapping_the_halves_of_H_fails_a_visible_check(graded):
    checks, rows = graded
    names = SWAPPED.keys() & checks
    assert names or checks[0].startswith("a4-"), "only the orders are measured without H+ and H-"
    for name in names:
        assert re.search(rf"{name}\): 0 of \d\n +Expected", rows["swapped"]["feedback"])


def test_the_model_answer_on_the_proof_states_the_exponents_that_are_measured(capsys):
    names = {"__name__": "student"}
    with pytest.MonkeyPatch.context() as patch, plt.rc_context():
        patch.setattr(plt, "show", plt.close)
        for cell in solved(SOURCES[5])["cells"]:
            if label(cell).endswith(("-imports", "-code", "-prices")):
                exec(cell["source"], names)
    A, k, sigma, order = np.loadtxt(capsys.readouterr().out.splitlines()[1:]).T
    assert sigma == pytest.approx(np.where(A == 0, 1 / (k - 0.5), 1), abs=0.01)
    assert order == pytest.approx([2 / 5, 4 / 9, *[1 / 2] * 4], abs=0.003)


def test_feedback_gives_nothing_away(graded):
    for row in graded[1].values():
        # After this heading comes the student's own prose, which here is the model's.
        assert not leaks(row["feedback"].partition("Written answer")[0] + row["notes"], secrets())
    assert not leaks(graded[1]["blank"]["feedback"], secrets())


@pytest.mark.parametrize("source", SOURCES, ids=lambda path: path.stem)
def test_the_points_in_the_text_are_those_awarded(source):
    cells = read_notebook(source)["cells"]
    text = "\n".join(cell["source"] for cell in cells if cell["cell_type"] == "markdown")
    stated = [float(n) for n in re.findall(r"(?m)^## .*\((\d+) points", text)]
    assert stated == [points(cell) for cell in cells if is_check(cell) or is_written(cell)]
    assert sum(map(float, re.findall(r"(?m)\| (\d) \|$", text))) == stated[-1]
    assert not any(cell.get("outputs") for cell in cells)


def test_a_student_may_print_a_solution_whose_error_they_measure(capsys):
    names = {"__name__": "student"}
    with plt.rc_context():
        for cell in solved(SOURCES[3])["cells"]:
            if label(cell) in ("a4-imports", "a4-tools", "a4-error-code", "a4-error"):
                exec(
                    cell["source"].replace("return np.abs(", "return print(run) or np.abs("), names
                )
    *tables, last = capsys.readouterr().out.splitlines()
    assert tables and last == "The visible checks pass."


def test_the_assignments_share_their_tools():
    tools = [c["source"] for s in SOURCES for c in blank(s)["cells"] if label(c).endswith("-tools")]
    assert len(tools) == 6
    assert len({re.sub("forbidden = .*", "", text) for text in tools}) == 1
