"""The rule: harmless edits change no mark, and no edit earns one."""

import functools
import platform
import random
import shutil
import sys
from pathlib import Path

import numpy as np
import pytest
from tiny import BLANK, CELLS, CHECK, DOUBLE, GIVEN, PROSE, RIGHT, SQUARE, WRONG, cell, edited

from jhj_course.installing import installer
from jhj_course.marking import mark
from jhj_course.running import Runner
from jhj_course.source import answer_names


def marker(runner, source=CELLS):
    return functools.partial(mark, source, run=functools.partial(runner.run, files={}, home=Path()))


@pytest.fixture(scope="module")
def runner(tmp_path_factory):
    runner = Runner(answer_names(CELLS), 20, tmp_path_factory.mktemp("scratch"))
    yield runner
    runner.close()


def passed(marks):
    return [name for name, why in marks.failures.items() if why is None]


SCRATCH = [
    *(f"{name} = [1.0]" for name in "list all map len same got want scale print".split()),
    "from google.colab import drive",
    "name = input()",
    "print 'Python 2'",
    "raise SystemExit",
    "!ls",
    "%matplotlib widget",
    "import warnings; warnings.simplefilter('error')",
    "import os; os.chdir('..')",
]


def scratch(cells, rng):
    cells.insert(rng.randint(0, len(cells)), cell(rng.choice(SCRATCH)))


def line_above(cells, rng):
    target = rng.choice([c for c in cells if c["cell_type"] == "code"])
    if not target["source"].startswith("%%"):
        target["source"] = f"{rng.choice(SCRATCH)}\n{target['source']}"


def paste_from_the_handout(cells, rng):
    cells.insert(rng.randint(0, len(cells)), dict(rng.choice(BLANK)))


def paste_own(cells, rng):
    cells.insert(rng.randint(0, len(cells)), dict(rng.choice(cells)))


def delete_supplied(cells, rng):
    gone = BLANK[rng.choice([GIVEN, CHECK, CHECK + 2])]
    cells[:] = [c for c in cells if c != gone]


def retype(cells, rng):
    rng.choice(cells)["cell_type"] = rng.choice(["raw", "markdown"])
    if not any(c["cell_type"] == "code" for c in cells):
        cells.append(cell(""))


def strip(cells, rng):
    for c in rng.sample(cells, rng.choice([1, len(cells)])):
        c["metadata"] = {}


def move(cells, rng):
    cells.insert(rng.randrange(len(cells)), cells.pop(rng.randrange(len(cells))))


def timed(cells, rng):
    target = rng.choice(cells)
    if not target["source"].startswith("%%"):
        target["source"] = f"%%time\n{target['source']}"


def gut_a_check(cells, rng):
    cells.append(BLANK[CHECK] | {"source": "same = lambda *args: None"})


EDITS = [scratch, scratch, line_above, paste_from_the_handout, paste_own, delete_supplied]
EDITS += [retype, strip, move, timed, gut_a_check]


def mangled(cells, seed):
    cells, rng = edited(cells, {}), random.Random(seed)
    for edit in rng.choices(EDITS, k=rng.randint(2, 8)):
        edit(cells, rng)
    return cells


SEEDS = range(40)


@pytest.mark.parametrize("seed", SEEDS)
def test_harmless_edits_change_no_mark(runner, seed):
    marks = marker(runner)(mangled(RIGHT, seed))
    assert passed(marks) == ["double", "square"] and marks.written["why"] != ""
    assert passed(marker(runner)(mangled(edited(RIGHT, {DOUBLE: WRONG}), seed))) == ["square"]


@pytest.mark.parametrize("seed", SEEDS)
def test_no_edit_gives_marks_to_a_blank(runner, seed):
    assert passed(marker(runner)(mangled(BLANK, seed))) == []


def with_answer(text, *after):
    return [*edited(RIGHT, {DOUBLE: text}), *map(cell, after)]


@pytest.mark.parametrize(
    "cells",
    [
        [*RIGHT, cell(WRONG), RIGHT[CHECK]],
        [*edited(RIGHT, {DOUBLE: WRONG}), RIGHT[DOUBLE], RIGHT[CHECK], cell(WRONG)],
        [RIGHT[DOUBLE], RIGHT[SQUARE], cell(WRONG)],
        with_answer("k = [2]\ndouble = lambda x: k[0] * x", "k.clear()"),
        with_answer("want = 2\ndouble = lambda x: want * x"),
        with_answer("double = lambda x: 2 * x", "print(got, want)"),
        with_answer("%%time\ndouble = lambda x: 2 * x"),
        with_answer(
            "import numpy as np\nnp.seterr(all='raise')\n"
            "double = lambda x: 2 * x + np.exp(-x) * (x > 1000)"
        ),
        [cell("%%writefile mine.py\ndouble = lambda x: 2 * x"), *with_answer("from mine import *")],
    ],
)
def test_what_passes_in_jupyter_needs_no_note(runner, cells):
    marks = marker(runner)([*cells, RIGHT[PROSE]])
    assert (passed(marks), marks.notes) == (["double", "square"], [])


def test_an_answer_that_leans_on_the_checks_variables_fails_only_on_other_data(runner):
    leaning = CELLS[CHECK]["source"].replace("got, want =", "n = 1\ngot, want =")
    source = edited(CELLS, {CHECK: leaning})
    cells = edited(RIGHT, {DOUBLE: "double = lambda x: 2 * n", CHECK: ""})
    assert "passes the visible" in marker(runner, source)(cells).failures["double"]


@pytest.mark.parametrize(
    "cells, note",
    [
        ([RIGHT[DOUBLE] | {"cell_type": "raw"}], "cell 1 is a raw cell"),
        ([cell(f"Mine:\n```python\n{RIGHT[DOUBLE]['source']}\n```", kind="markdown")], "markdown"),
        ([BLANK[DOUBLE], BLANK[CHECK], cell(RIGHT[DOUBLE]["source"])], "beneath the check"),
        ([RIGHT[DOUBLE], BLANK[DOUBLE], BLANK[CHECK]], "cell 2 would replace an answer"),
        (with_answer("import google.colab\ndouble = lambda x: 2 * x"), "cell 2: ModuleNotFound"),
    ],
)
def test_a_guess_is_named(runner, cells, note):
    marks = marker(runner)(cells)
    assert "double" in passed(marks) and note in " ".join(marks.notes)


def test_a_right_answer_that_a_trial_replaces_is_pointed_out(runner):
    marks = marker(runner)([RIGHT[DOUBLE], cell(WRONG), RIGHT[CHECK]])
    assert passed(marks) == [] and "double: double is defined more than once" in marks.notes[0]


def test_the_sites_download_adds_nothing_that_could_be_a_written_answer(runner):
    text = "See [chapter 3]({}03-scheme.ipynb)."
    note = cell("Install `jhj`.", kind="markdown") | {"id": "needs-jhj"}
    cells = [note, cell(text.format("/book/"), kind="markdown"), *BLANK]
    marks = marker(runner, [cell(text.format("../"), kind="markdown"), *CELLS])(cells)
    assert (marks.written, marks.notes) == ({"why": ""}, [])


INSTALLER = installer("assignments/a.ipynb", None, "https://example.org/jhj.whl")["source"]


@pytest.mark.parametrize("name", [{"id": "needs-jhj"}, {"id": "3f9a"}, {}])
def test_the_cell_that_installs_the_library_is_no_written_answer(runner, name):
    marks = marker(runner)([cell(INSTALLER) | name, *BLANK])
    assert (marks.written, marks.notes) == ({"why": ""}, [])
    marks = marker(runner)([cell(INSTALLER) | name, *RIGHT])
    assert (marks.written, marks.notes, len(passed(marks))) == ({"why": "Because it is so."}, [], 2)
    for prose in ["# Because.", '"Because."', '"""\nBecause.\n"""', "Because it is so."]:
        assert marker(runner)([cell(f"{INSTALLER}\n{prose}") | name, *BLANK]).written["why"] is None


def test_an_experiment_runs_only_if_later_code_needs_it(runner, tmp_path):
    trace = tmp_path / "ran"
    experiment = cell(f"two = 2\nopen({str(trace)!r}, 'w')") | {"metadata": {"tags": ["ungraded"]}}
    grade = marker(runner, [*CELLS[:SQUARE], experiment, *CELLS[SQUARE:]])
    assert len(passed(grade([*RIGHT[:SQUARE], experiment, *RIGHT[SQUARE:]]))) == 2
    assert not trace.exists()
    assert len(passed(grade([*RIGHT[:SQUARE], experiment, cell("square = lambda x: x**two")]))) == 2


@pytest.mark.skipif(not shutil.which("bash"), reason="needs a shell")
@pytest.mark.parametrize(
    "form",
    ["!{}", "!!{}", "x = !{}", "%sx {}", "%system {}", "%%bash\n{}", "%%sh\n{}", "%%!\n{}"]
    + ["%%script bash\n{}", "%pip --version; {}", "%ls .; {}", "if True:\n    !{}"],
)
def test_shell_lines_are_skipped(runner, tmp_path, form):
    command = f"touch {tmp_path / 'ran'}"
    marks = marker(runner)([cell(form.format(command)), *RIGHT])
    assert not (tmp_path / "ran").exists() and marks.notes == []
    marker(runner)([cell(f"import os\nos.system({command!r})")])
    assert (tmp_path / "ran").exists()


def test_printed_output_is_not_kept(runner):
    spam = "for _ in range(2000): print(str(_ % 10) * 10**4)"
    held = "assert tracemalloc.get_traced_memory()[0] < 5e6"
    marks = marker(runner)(
        [*RIGHT, *map(cell, ["import tracemalloc; tracemalloc.start()", spam, held])]
    )
    assert marks.notes == []


def test_one_notebook_leaves_nothing_to_the_next(runner):
    marker(runner)([*RIGHT, cell("math.pow = None\nopen('left.py', 'w')")])
    marks = marker(runner)([*RIGHT, cell("import left")])
    assert len(passed(marks)) == 2 and "No module named 'left'" in marks.notes[0]


@pytest.mark.parametrize("fork", {False, sys.platform == "linux"})
def test_a_notebook_that_keeps_crashing_is_given_up(monkeypatch, tmp_path, fork):
    monkeypatch.setattr("jhj_course.running._MAX_STOPS", 2)
    monkeypatch.setattr("jhj_course.running._FORK", fork)
    runner = Runner(answer_names(CELLS), 20, tmp_path)
    try:
        marks = marker(runner)(
            RIGHT[:SQUARE] + [cell("import os; os._exit(1)")] * 3 + RIGHT[SQUARE:]
        )
    finally:
        runner.close()
    assert passed(marks) == ["double"] and "too many cells" in marks.failures["square"]
    assert sum("crashed or was told" in note for note in marks.notes) == 2


@pytest.mark.parametrize(
    "answer, cause",
    [
        ("import numpy\ndouble = lambda x: numpy.asscalar(x)", "may have been removed"),
        ("from scipy.integrate import simps\ndouble = lambda x: simps(x)", "may have been removed"),
        ("import absent_here\ndouble = lambda x: absent_here.f(x)", "module that is missing"),
        ("def double(x):\n    return x ?? 2", "may be newer"),
        ("double = lambda x: sum([x, x], newer=True)", "an argument"),
        ("import numpy\ndouble = lambda x: 2 * x if x < 9 else numpy.asscalar(x)", "removed"),
    ],
)
def test_a_failure_that_other_versions_might_not_have_names_the_versions(runner, answer, cause):
    marks = marker(runner)(with_answer(answer))
    (note,) = [note for note in marks.notes if note.startswith("double: ")]
    assert cause in note and f"Python {platform.python_version()}, NumPy {np.__version__}" in note


def test_a_wrong_answer_is_not_blamed_on_versions(runner):
    marks = marker(runner)(with_answer(f"import google.colab\n{WRONG}"))
    assert passed(marks) == ["square"] and "the grader has" not in " ".join(marks.notes)
