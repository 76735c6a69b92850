"""The grader, on a tiny assignment and a class that does everything wrong."""

import copy
import csv
import json
import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest
from coursework import ROOT, SOURCES, blank, command, grade, save, solved
from tiny import BLANK, CELLS, CHECK, DOUBLE, GIVEN, NOTEBOOK, PROSE, RIGHT, SQUARE, WRONG, cell

from jhj_course.spreadsheet import as_text

pytest.importorskip("nbgrader", reason="needs jhj[teach]")


# For each student: new text for some cells, the points earned, and what the notes must say.
EDITS = {
    "edited-check": ({DOUBLE: WRONG, CHECK: "pass"}, "2.5", ""),
    "edited-tools": ({GIVEN: "same = print", DOUBLE: WRONG + "\nsame = print"}, "2.5", ""),
    "import-in-given": (
        {GIVEN: "import operator", SQUARE: "square = lambda x: operator.pow(x, 2)"},
        "3.5",
        "",
    ),
    "name-of-a-hidden-variable": ({DOUBLE: "scale = 2\ndouble = lambda x: scale * x"}, "3.5", ""),
    "syntax-error": ({DOUBLE: "def double(x:"}, "2.5", "cell 2: SyntaxError"),
    "no-colon": ({DOUBLE: "def double(x)\n    pass"}, "2.5", "':', in the line def double(x)"),
    "endless-loop": ({DOUBLE: "def double(x):\n    while True: pass"}, "2.5", "endless loop"),
    "endless-print": ({DOUBLE: "while True: print('x' * 999)"}, "2.5", "cell 2: stopped after"),
    "dead": ({DOUBLE: "import os\ndouble = os._exit"}, "2.5", "double: Python crashed"),
    "exits": ({DOUBLE: "import sys\nsys.exit(0)"}, "2.5", "cell 2: SystemExit"),
    "exits-in-check": ({DOUBLE: "import sys\ndouble = lambda x: sys.exit(0)"}, "2.5", "SystemExit"),
    "asks": ({DOUBLE: "input()"}, "2.5", "EOFError"),
    "magics": ({GIVEN: "%matplotlib inline\n%time open('litter.txt', 'w')\n!exit 1"}, "3.5", ""),
    "slow-experiment": ({DOUBLE: "double = lambda x: 2 * x\nwhile True: pass"}, "3.5", "stopped"),
    "another-version": ({DOUBLE: WRONG, CHECK: "same(double(1.0), 2)"}, "2.5", "another version"),
    "echoes": (
        {
            DOUBLE: "seen = []\ndouble = lambda x: seen.append(x) or {1: 2}[x]",
            SQUARE: "def square(x):\n    raise ValueError(seen)",
        },
        "0",
        "",
    ),
}
NAMES = {
    "007": "'007",
    "=1+1": "'=1+1",
    "Müller, Zoë": "Müller, Zoë",
    "doejane_LATE_4021_88310_tiny-1": "doejane_LATE_4021_88310_tiny-1",
}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return save(tmp_path_factory.mktemp("source") / "tiny.ipynb", NOTEBOOK)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("class")


@pytest.fixture(scope="module")
def rows(source, folder):
    good = solved(source)["cells"]

    def hand_in(name, cells=good, encoding="utf-8"):
        save(folder / "in" / name, {"cells": cells}, encoding)

    for student, (edits, _, _) in EDITS.items():
        cells = [c | {"source": edits.get(i, c["source"])} for i, c in enumerate(good)]
        hand_in(f"{student}.ipynb", cells)
    for name, encoding in zip(NAMES, ["utf-8", "utf-8-sig", "utf-16", "utf-8"], strict=True):
        hand_in(f"{name}.ipynb", encoding=encoding)
    hand_in("deleted.ipynb", [good[DOUBLE] | {"source": WRONG}, good[SQUARE]])
    greedy = copy.deepcopy(good[CHECK])
    greedy["metadata"]["nbgrader"]["points"] = 100
    second_thoughts = [good[PROSE] | {"source": "Or not."}, cell("In a new cell.", kind="markdown")]
    stub = blank(source)["cells"][DOUBLE]
    hand_in("duplicated.ipynb", [good[GIVEN], stub, greedy, *good[1:], greedy, *second_thoughts])
    misplaced = [cell("Here it is.", kind="markdown"), blank(source)["cells"][PROSE]]
    hand_in("misplaced.ipynb", good[:PROSE] + misplaced)
    hand_in("stripped.ipynb", [c | {"metadata": {}} for c in good])
    helper = [cell("twice = lambda x: x + x"), good[DOUBLE] | {"source": "double = twice"}]
    hand_in("Jo Ng_77_assignsubmission_file_/work/final (2).ipynb.txt", helper + good[CHECK:])
    hand_in("Jo Ng_77_assignsubmission_file_/a chapter.ipynb", [cell("1 / 0")])
    hand_in("Jo Ng_77_assignsubmission_file_/.ipynb_checkpoints/old.ipynb")
    hand_in("twice/a.ipynb", blank(source)["cells"])
    hand_in("twice/b.ipynb")
    hand_in("no-labels.ipynb", [cell("def cube(x):\n    return x**3")])
    hand_in("comments.ipynb", [*BLANK, cell("# Because it is so.")])
    hand_in("silent.ipynb", [*RIGHT[:PROSE], BLANK[PROSE], cell("double(3)")])
    hand_in("scanned.ipynb", BLANK)
    (folder / "in/scanned.pdf").write_bytes(b"%PDF")
    ours, theirs = (json.dumps(good[DOUBLE] | {"source": s}) for s in [WRONG, "double = twice"])
    text = json.dumps({"cells": [helper[0], None, *good[CHECK:]]})
    conflict = f"\n<<<<<<< HEAD\n{ours}\n=======\n{theirs}\n>>>>>>> main\n"
    (folder / "in/merged.ipynb").write_text(text.replace("null", conflict))
    (folder / "in/half-merged.ipynb").write_text(text.replace("null", "\n<<<<<<< HEAD\n"))
    conflict = (
        "def double(x):\n<<<<<<< local\n    return 2\n=======\n    return x + x\n>>>>>>> remote"
    )
    hand_in("nbdime.ipynb", [good[DOUBLE] | {"source": conflict}, *good[CHECK:]])
    hand_in("other-assignment.ipynb", [cell("pass", "cube-code", solution=True)])
    hand_in("odd-type.ipynb", [c | {"cell_type": "Code"} for c in good])
    hand_in("not-cells.ipynb", [3])
    (folder / "in/corrupt.ipynb").write_text('{"cells": [')
    (folder / "in/report.pdf").write_bytes(b"%PDF\xff")
    (folder / "in/.DS_Store").write_bytes(b"\0")
    (folder / "in/nothing").mkdir()
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        return grade(source, folder / "in", folder / "out", "--timeout", 3)


def one(rows, student):
    (row,) = [row for row in rows if row["student"] == student]
    return row


@pytest.mark.parametrize("student", EDITS)
def test_a_fault_costs_its_own_question_and_no_more(rows, student):
    _, points, note = EDITS[student]
    row = one(rows, student)
    assert row["code_points"] == points
    assert note in row["notes"]
    assert (note in row["feedback"]) == (student != "another-version")  # that is for the instructor
    assert row["status"] == ("see notes" if note else "graded")


def test_deleted_checks_still_run_and_missing_prose_is_not_given_zero(rows):
    row = one(rows, "deleted")
    assert (row["double"], row["square"], row["written_points"]) == ("0", "2.5", "")
    assert "why: its cell is missing" in row["notes"]
    row = one(rows, "misplaced")
    assert row["written_points"] == "" and "look for the answer" in row["notes"]


def test_a_duplicated_check_counts_once_and_no_prose_is_lost(rows):
    row = one(rows, "duplicated")
    assert (row["code_points"], row["code_max"]) == ("3.5", "3.5")
    assert "Because it is so.\n\nOr not.\n\nIn a new cell." in row["feedback"]


def test_the_notebook_is_found_under_any_name_and_without_metadata(rows, folder):
    row = one(rows, "Jo Ng_77_assignsubmission_file_")
    assert row["code_points"] == "3.5" and row["file"].endswith("work/final (2).ipynb.txt")
    assert "a chapter.ipynb" in row["notes"]
    assert ".ipynb_checkpoints" in (folder / "out/written.ipynb").read_text("utf-8")
    row = one(rows, "stripped")
    assert row["code_points"] == "3.5" and "no metadata or ids" in row["notes"]


def test_written_points_are_zero_only_if_nothing_could_be_an_answer(rows):
    assert (one(rows, "silent")["written_points"], one(rows, "silent")["status"]) == ("0", "graded")
    for student, where in [("comments", "comments"), ("scanned", "scanned.pdf")]:
        assert one(rows, student)["written_points"] == "" and where in one(rows, student)["notes"]


@pytest.mark.parametrize("student", ["merged", "nbdime"])
def test_each_side_of_a_conflict_gets_a_row(rows, student):
    both = [row for row in rows if row["student"] == student]
    assert [row["code_points"] for row in both] == ["2.5", "3.5"]
    assert all("conflict markers" in row["notes"] for row in both)


def test_the_rows_are_in_the_order_of_the_names(rows):
    tops = [row["file"].partition("/")[0] for row in rows]
    assert tops == sorted(tops)


def test_two_notebooks_get_two_rows(rows):
    both = [row for row in rows if row["student"] == "twice"]
    assert [row["code_points"] for row in both] == ["0", "3.5"]
    assert all("2 notebooks" in row["notes"] for row in both)


@pytest.mark.parametrize(
    "student, cause",
    [
        ("corrupt", "not a readable notebook"),
        ("odd-type", "unknown type 'Code'"),
        ("not-cells", "does not hold the cells"),
        ("other-assignment", "seems to be another assignment"),
        ("no-labels", "seems to be another assignment"),
        ("half-merged", "conflict markers"),
        ("report", "not read as this notebook: report.pdf"),
        ("nothing", "no notebook of this assignment"),
    ],
)
def test_what_cannot_be_graded_is_reported_and_not_given_zero(rows, student, cause):
    row = one(rows, student)
    assert (row["status"], row["code_points"], row["written_points"]) == ("not graded", "", "")
    assert cause in row["notes"] and cause in row["feedback"]


def test_feedback_holds_nothing_for_the_instructor(rows):
    pages = "".join(row["feedback"] for row in rows)
    for words in ["look for the answer", "its own row", "--names", "the source's", "instructor"]:
        assert words not in pages
    assert "Written answer why: 0 of 4 points" in one(rows, "silent")["feedback"]
    assert "Written answer why: not yet marked" in one(rows, "comments")["feedback"]


def test_a_chapter_beside_the_answer_is_no_second_attempt(tmp_path):
    answer = solved(SOURCES[0])
    save(tmp_path / "in/one/answer.ipynb", answer)
    shutil.copy(ROOT / "book/03-scheme.ipynb", tmp_path / "in/one/notes.ipynb")
    # A student may as well answer in a notebook of their own, beside the blank handout.
    save(tmp_path / "in/two/a.ipynb", blank(SOURCES[0]))
    own = [cell(c["source"]) for c in answer["cells"] if c["id"].endswith(("-code", "-imports"))]
    save(tmp_path / "in/two/b.ipynb", {"cells": own})
    rows = grade(SOURCES[0], tmp_path / "in", tmp_path / "out", "--jobs=1")
    assert [row["code_points"] for row in rows] == ["16", "0", "16"]
    assert rows[0]["notes"] == "not read as this notebook: one/notes.ipynb"


@pytest.mark.skipif(sys.platform != "linux", reason="sends signals")
@pytest.mark.parametrize("module", ["numpy", "jhj_course.grading", "nbgrader"])
def test_an_interruption_while_loading_prints_no_traceback(source, tmp_path, module):
    (tmp_path / "sitecustomize.py").write_text(
        "import signal, sys\nsignal.signal(signal.SIGINT, signal.default_int_handler)\n"
        f"hook = lambda event, args: event == 'import' and args[0].startswith({module!r}) and "
        "signal.raise_signal(signal.SIGINT)\nsys.addaudithook(hook)"
    )
    path = os.pathsep.join([str(tmp_path), *sys.path])
    arguments = [sys.executable, "-m", "jhj", "release", source.parent, tmp_path / "out"]
    ended = subprocess.run(arguments, env=os.environ | {"PYTHONPATH": path}, capture_output=True)
    assert ended.returncode and ended.stderr.strip() in (b"", b"Interrupted.")


def test_names_stay_text(rows, folder):
    assert (folder / "out/grades.csv").read_bytes().startswith(b"\xef\xbb\xbfstudent,")
    for name, shown in NAMES.items():
        assert one(rows, shown)["code_points"] == "3.5"
        assert one(rows, shown)["feedback"].startswith(f"Feedback for {name}\n")
    for name in ["+1", "-x", "@me", "1e5", "TRUE", "mar1", "'quoted", "\t=1"]:
        assert as_text(name) == f"'{name}"
    assert [as_text(name) for name in ["May Lee", "王芳", "s1234"]] == ["May Lee", "王芳", "s1234"]


def test_hidden_data_reach_no_message(rows):
    assert "ValueError: [1" in one(rows, "echoes")["feedback"]
    assert not any("98765" in text for row in rows for text in row.values())


def test_submissions_run_in_a_scratch_folder(rows, folder, source):
    assert not [*folder.rglob("litter.txt"), *source.parent.rglob("litter.txt")]
    assert not any("DS_Store" in row["student"] for row in rows)


@pytest.mark.skipif(sys.platform != "linux", reason="looks for the process in /proc")
@pytest.mark.parametrize("stop", ["SIGINT", "SIGKILL"])
def test_an_interrupted_run_keeps_its_rows_and_leaves_nothing_running(source, tmp_path, stop):
    mark, table = tmp_path / "pid", tmp_path / "out/grades.csv"
    endless = f"import os\nopen({str(mark)!r}, 'w').write(str(os.getpid()))\nwhile True: pass"
    save(tmp_path / "in/a-slow.ipynb", {"cells": [*RIGHT, cell(endless)]})
    save(tmp_path / "in/b-quick.ipynb", {"cells": RIGHT})
    arguments = ["grade", source, tmp_path / "in", table.parent, "--jobs=2", "--timeout=600"]
    process = subprocess.Popen(
        [sys.executable, "-m", "jhj", *arguments],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        env=os.environ | {"TMPDIR": str(tmp_path)},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )

    def wait_until(condition):
        deadline = time.monotonic() + 60
        while not condition():
            assert time.monotonic() < deadline
            time.sleep(0.05)

    try:
        assert "b-quick" in next(
            line for line in process.stdout if line[0] == "["
        )  # so the two ran side by side
        wait_until(lambda: mark.exists() and mark.read_text())
        process.send_signal(getattr(signal, stop))
        message = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert stop == "SIGKILL" or message.startswith("Interrupted: 1 of 2 students")
    (row,) = csv.DictReader(table.read_text("utf-8-sig").splitlines())
    assert (row["student"], row["code_points"]) == ("b-quick", "3.5")
    status = Path("/proc", mark.read_text(), "status")
    wait_until(lambda: not status.exists() or "zombie" in status.read_text())


def test_bad_arguments_are_refused_before_anything_is_written(rows, source, folder, tmp_path):
    before = (folder / "out/grades.csv").read_bytes()
    broken = copy.deepcopy(CELLS)
    broken[DOUBLE]["source"] = broken[DOUBLE]["source"].replace("2 * x", "2")
    save(tmp_path / "broken.ipynb", {"cells": broken})
    save(tmp_path / "student.ipynb", blank(source))
    (tmp_path / "empty").mkdir()
    handed_in, new = folder / "in", tmp_path / "new"
    for arguments, cause in [
        ([source, handed_in, folder / "out"], "nothing is overwritten"),
        ([source, handed_in, source], "nothing is overwritten"),
        ([source, source, new], "must be a folder"),
        ([source, tmp_path / "empty", new], "is empty"),
        ([source.parent, handed_in, new], "notebook of one assignment"),
        ([source, handed_in, new, "--timeout", "nan"], "--timeout must"),
        ([source, handed_in, new, "--jobs", "0"], "--jobs must"),
        ([tmp_path / "student.ipynb", handed_in, new], "is a student version"),
        ([tmp_path / "broken.ipynb", handed_in, new], "does not get full marks"),
    ]:
        with pytest.raises(SystemExit, match=cause):
            command("grade", *arguments)
    assert not new.exists() and (folder / "out/grades.csv").read_bytes() == before


def test_without_nbgrader_the_extra_is_named(source, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "nbgrader.nbgraderformat", None)
    for arguments in [("grade", source, tmp_path), ("release", source.parent)]:
        with pytest.raises(SystemExit, match=r"jhj\[teach\]"):
            command(*arguments, tmp_path / "out")
