"""Writing an assignment: the template, the trial of the model answer, and partial credit."""

import copy

import pytest
from coursework import ROOT, SOURCES, blank, command, grade, save, solved
from tiny import CELLS, CHECK, DOUBLE, NOTEBOOK, RIGHT, WRONG, edited

from jhj_course.handout import read_notebook

pytest.importorskip("nbgrader", reason="needs jhj[teach]")

TEMPLATE = ROOT / "book/assignments/template/assignment.ipynb"


def source_with(tmp_path, edits):
    return save(tmp_path / "sources/tiny.ipynb", NOTEBOOK | {"cells": edited(CELLS, edits)})


def test_the_template_is_released_and_graded(tmp_path, capsys):
    command("release", TEMPLATE.parent, tmp_path / "in")
    assert "Warning" not in capsys.readouterr().out
    save(tmp_path / "in/solved.ipynb", solved(TEMPLATE))
    rows = grade(TEMPLATE, tmp_path / "in", tmp_path / "out", "--jobs=1")
    assert [(r["code_points"], r["written_points"], r["notes"]) for r in rows] == [
        ("0", "0", ""),
        ("3", "", ""),
    ]


def test_the_template_has_the_tools_of_the_assignments():
    ours, theirs = (
        next(c["source"] for c in blank(path)["cells"] if c["id"].endswith("tools"))
        for path in (TEMPLATE, SOURCES[0])
    )
    assert ours.partition("import sys")[2] == theirs.partition("import sys")[2] != ""


@pytest.mark.parametrize(
    "edits, cause",
    [
        ({DOUBLE: CELLS[DOUBLE]["source"].replace("2 * x", "2")}, "(?s)full marks.*double: passes"),
        ({CHECK: "### AUTOTEST double(1)"}, "cell 3: nbgrader's AUTOTEST"),
    ],
)
def test_a_broken_source_is_not_released(tmp_path, edits, cause):
    with pytest.raises(SystemExit, match=cause):
        command("release", source_with(tmp_path, edits).parent, tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_incomplete_metadata_are_named(tmp_path):
    notebook = copy.deepcopy(read_notebook(TEMPLATE))
    notebook["cells"][4]["metadata"]["nbgrader"] = {"solution": True}
    save(tmp_path / "sources/a.ipynb", notebook)
    with pytest.raises(SystemExit, match="cell 5: .* need schema_version: 3.*template"):
        command("release", tmp_path / "sources", tmp_path / "out")


def test_a_check_that_a_blank_passes_is_pointed_out(tmp_path, capsys):
    command("release", source_with(tmp_path, {CHECK: "callable(double)"}).parent, tmp_path / "out")
    assert "a blank handout gets points for double." in capsys.readouterr().out


def graded_by(tmp_path, last_line):
    """The rows of a right answer, one that is right at x = 1 only, and one that is never right."""
    check = f"double(1)\n# BEGIN HIDDEN TESTS\n{last_line}\n# END HIDDEN TESTS"
    for name, answer in [("a", RIGHT[DOUBLE]["source"]), ("b", WRONG), ("c", "double = abs")]:
        save(tmp_path / f"in/{name}.ipynb", {"cells": edited(RIGHT, {DOUBLE: answer, CHECK: ""})})
    source = source_with(tmp_path, {CHECK: check})
    return grade(source, tmp_path / "in", tmp_path / "out", "--jobs=1")


@pytest.mark.parametrize(
    "last_line, points",
    [
        ("sum(0.25 for x in [1, 2, 3, 4] if double(x) == 2 * x)", ["1", "0.25", "0"]),
        ("None if double(3) == 6 else 0.5", ["1", "0.5", "0.5"]),
        ("{6: 1, 2: 7, 3: math.nan}[double(3)]", ["1", "0", "0"]),
        ("double(3) / 6;", ["1", "1", "1"]),
    ],
)
def test_partial_credit_is_honoured(tmp_path, last_line, points):
    rows = graded_by(tmp_path, last_line)
    assert [row["double"] for row in rows] == points
    assert [float(row["code_points"]) for row in rows] == [float(p) + 2.5 for p in points]
    assert ("partial credit was 7" in rows[1]["notes"]) == ("7" in last_line)


def test_a_number_that_a_check_only_displays_is_no_credit(tmp_path, capsys):
    rows = graded_by(tmp_path, "assert double(1) == 2\ndouble(3)")
    assert [row["double"] for row in rows] == ["1", "1", "0"]
    assert "double ends in 6 for the model answer" in capsys.readouterr().out
