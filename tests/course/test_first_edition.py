"""A class that began with the first release. Its code wrote the files in first_edition/."""

import re
from pathlib import Path

import pytest
from coursework import SOURCES, grade, save, solved

from jhj_course.handout import read_notebook, student_version

pytest.importorskip("nbgrader", reason="needs jhj[teach]")

SOURCE, HANDOUT, GRADES = (
    Path(__file__).with_name("first_edition") / name
    for name in ["source.json", "handout.json", "grades.csv"]
)
BORROWED = """
def orders(dxs, errors):
    study = jhj.Study(dxs, errors, None, "")
    return study.local_orders, study.order"""


def by_student(source, folder):
    return {row["student"]: row for row in grade(source, folder / "in", folder / "out", "--jobs=1")}


def test_its_source_gives_the_same_handout():
    assert student_version(SOURCE) == HANDOUT.read_bytes()


def test_its_source_still_marks_rightly_into_the_same_columns(tmp_path):
    save(tmp_path / "in/4-rate.ipynb", read_notebook(HANDOUT))
    save(tmp_path / "in/newer.ipynb", solved(SOURCES[3]))
    notebook = solved(SOURCE)
    save(tmp_path / "in/right.ipynb", notebook)
    next(c for c in notebook["cells"] if c["id"] == "a4-orders-code")["source"] = BORROWED
    save(tmp_path / "in/tricky.ipynb", notebook)
    rows = by_student(SOURCE, tmp_path)
    header, blank = GRADES.read_text("utf-8-sig").splitlines()
    lines = (tmp_path / "out/grades.csv").read_text("utf-8-sig").splitlines()
    assert lines[:2] == [f"{header},student_id,attempt,late,adjustment,comment", f"{blank},,,,,"]
    assert (rows["right"]["code_points"], rows["right"]["status"]) == ("16", "graded")
    assert rows["tricky"]["a4-orders"] == "0" and "Your code calls" in rows["tricky"]["feedback"]
    assert "a newer handout" in rows["newer"]["notes"]


def test_a_new_source_knows_its_handout_for_an_older_one(tmp_path):
    notebook = solved(SOURCE)
    save(tmp_path / "in/whole.ipynb", notebook)
    bare = [{"cell_type": c["cell_type"], "source": c["source"]} for c in notebook["cells"]]
    save(tmp_path / "in/stripped.ipynb", {"cells": bare})
    for cell in notebook["cells"]:
        cell["source"] = re.sub(r"\bkink_constant\b", "another_question", cell["source"])
    save(tmp_path / "in/other-questions.ipynb", notebook)
    rows = by_student(SOURCES[3], tmp_path)
    assert all("an older handout (edition 1)" in row["notes"] for row in rows.values())
    assert [row["code_points"] for row in rows.values()] == ["", "16", "16"]
