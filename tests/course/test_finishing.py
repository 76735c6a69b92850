"""From typed marks to totals and final feedback, and regrading on the way."""

import csv
import shutil
from pathlib import Path

import pytest
from coursework import command, grade, save, table, write_table
from tiny import BLANK, CELLS, CHECK, DOUBLE, NOTEBOOK, PROSE, RIGHT, WRONG, edited

pytest.importorskip("nbgrader", reason="needs jhj[teach]")

CLASS = {
    "007": RIGHT,
    "=1+1": edited(RIGHT, {DOUBLE: WRONG}),
    "Müller, Zoë": RIGHT,
    "王芳": BLANK,
}
TYPED = [
    {"written_points": "2.5", "adjustment": "-1.5", "comment": 'Très bien; "late",\ntoo'},
    {"written_points": "4", "comment": "'=good"},
    {"written_points": "0.1", "adjustment": "0.2"},
    {},
]
TOTALS = {"'007": "4.5", "'=1+1": "6.5", "Müller, Zoë": "3.8", "王芳": "0"}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    for name, cells in CLASS.items():
        save(folder / f"in/{name}.ipynb", {"cells": cells})
    grade(save(folder / "tiny.ipynb", NOTEBOOK), folder / "in", folder / "marked", "--jobs=1")
    return folder / "tiny.ipynb"


@pytest.fixture
def marked(source, tmp_path):
    return Path(shutil.copytree(source.with_name("marked"), tmp_path / "marked"))


@pytest.fixture
def rows(marked):
    rows = [row | typed for row, typed in zip(table(marked / "grades.csv"), TYPED, strict=True)]
    write_table(marked / "grades.csv", rows)
    return rows


def finish(marked, *options):
    command("finish", marked, marked.with_name("out"), *options)
    return table(marked.with_name("out") / "totals.csv")


def totals(rows):
    return {row["student"]: row["total"] for row in rows}


def page(marked, row):
    return (marked.with_name("out") / row["feedback"]).read_text("utf-8")


def test_the_final_feedback_has_the_total_and_how_it_came_about(marked, rows):
    before = (marked / "grades.csv").read_bytes()
    done = finish(marked)
    assert totals(done) == TOTALS and done[1]["comment"] == "'=good"
    assert page(marked, done[0]).startswith(
        "Feedback for 007\n\nTotal: 4.5 of 7.5 points\n  Code: 3.5 of 3.5\n  Written: 2.5 of 4\n"
        '  Adjustment: -1.5\n\nComment\n  Très bien; "late",\n  too\n\n'
        "The automatic checks: 3.5 of 3.5 points\n  double: 1 of 1\n"
    )
    assert "not the tests on other data" in page(marked, done[1])
    assert "Written: 0 of 4" in page(marked, done[3]) and "not yet" not in page(marked, done[0])
    with pytest.raises(SystemExit, match="nothing is overwritten"):
        finish(marked)
    assert (marked / "grades.csv").read_bytes() == before


def as_saved(rows):
    """Sorted, with a column added, decimal commas, and a name turned into a number."""
    comma = lambda row: {k: v.replace(".", ",") if v[-1:].isdigit() else v for k, v in row.items()}
    rows = [{"Tutor": "x"} | comma(row) for row in rows]
    rows[0]["student"] = "7"
    return rows[::-1]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16", "cp1252", "mac-roman", "cp850"])
@pytest.mark.parametrize("separator", ",;\t")
def test_the_table_is_read_as_spreadsheets_save_it(marked, rows, capsys, encoding, separator):
    write_table(marked / "grades.csv", as_saved(rows), encoding, delimiter=separator)
    done = finish(marked)
    assert list(totals(done).items()) == list(TOTALS.items())
    assert "Très bien" in page(marked, done[0]) and "not attempted" in page(marked, done[3])
    assert "the column 'tutor' is not read" in capsys.readouterr().out


def test_a_code_page_that_no_name_reveals_can_be_given(marked, rows, capsys):
    write_table(marked / "grades.csv", [rows[0] | {"comment": "Хорошо"}], "cp1251")
    assert finish(marked, "--encoding=cp1251")[0]["comment"] == "Хорошо"
    assert "王芳 was graded, but has no row" in capsys.readouterr().out


@pytest.mark.parametrize(
    "typed, problem",
    [
        ({"written_points": " "}, "written_points is missing"),
        ({"code_points": ""}, "code_points is missing"),
        ({"written_points": "4,5"}, "must lie between 0 and 4"),
        ({"written_points": "-1"}, "must lie between 0 and 4"),
        ({"square": "3"}, "square is 3, but must lie between 0 and 2.5"),
        *(({"written_points": v}, "not a number") for v in ["3/4", "02. Mai", "nan", "-", "1e9"]),
        ({"adjustment": "-10%"}, "give it in points"),
        ({"adjustment": "2"}, "makes the total 8"),
        ({"adjustment": "-20"}, "makes the total -14"),
        ({"written_max": "5"}, "but 4 in the other rows"),
        ({"double": "0", "code_points": "3"}, "the checks add up to 2.5"),
        ({"comment": "#NAME?"}, "took it for a formula"),
        ({"feedback": "4021"}, "slipped out of their columns"),
        ({"feedback": "feedback/004-王芳.txt"}, "were only some of the columns sorted"),
    ],
)
def test_a_doubtful_row_is_named_and_gets_no_total(marked, rows, capsys, typed, problem):
    write_table(marked / "grades.csv", [rows[0] | typed, *rows[1:]])
    with pytest.raises(SystemExit, match="Not finished"):
        finish(marked)
    assert totals(table(marked.with_name("out") / "totals.csv")) == TOTALS | {"'007": ""}
    assert problem in capsys.readouterr().out.partition("No total:\n  007 (row 2): ")[2]
    assert len(list(marked.with_name("out").glob("feedback/*"))) == 3


def test_two_rows_for_a_student_are_both_refused(marked, rows, capsys):
    write_table(marked / "grades.csv", [*rows, rows[0] | {"student": "7", "written_points": "4"}])
    with pytest.raises(SystemExit, match="Not finished"):
        finish(marked)
    assert capsys.readouterr().out.count("has the rows 2 and 6") == 2


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"PK\3\4", "is a workbook"),
        (b"a,b\n1,2", "has no header"),
        (b"student,code_points\nal,1", "needs one column code_max"),
        (b'student,code_points\n"al,1\nbo,2', "stray quotation mark in row 2"),
        (
            b"student,code_points,code_max,written_points,written_max\nal,1,1,,4",
            "no row .* complete",
        ),
    ],
)
def test_a_table_that_cannot_be_used_is_refused(marked, content, cause):
    (marked / "grades.csv").write_bytes(content)
    with pytest.raises(SystemExit, match=cause):
        finish(marked)
    assert not marked.with_name("out").exists()


@pytest.mark.parametrize("typed", [{"double": "1,00E+00"}, {"code_points": "３．５"}])
def test_the_instructor_may_overrule_a_check_or_the_sum(marked, rows, typed):
    by_hand = {"student": "On Paper", "code_points": "1", "written_points": "1"}
    write_table(marked / "grades.csv", [rows[1] | typed, by_hand])
    done = finish(marked)
    assert totals(done) == {"'=1+1": "7.5", "On Paper": "2"}
    assert "your instructor changed to 3.5: 2.5 of 3.5" in page(marked, done[0])


@pytest.mark.parametrize("release", ["first_edition", "second_edition"])
def test_the_folders_of_earlier_releases_are_finished_and_regraded(source, tmp_path, release):
    """Releases 0.1 and 0.2.0 wrote these folders."""
    marked = Path(shutil.copytree(Path(__file__).parent / release / "marked", tmp_path / "marked"))
    rows = [r | {"written_points": "3", "Adjustment": "-1"} for r in table(marked / "grades.csv")]
    write_table(marked / "grades.csv", rows)
    command(
        "regrade", source, save(tmp_path / "a.ipynb", {"cells": RIGHT}), marked, "--student=4023"
    )
    done = finish(marked)
    assert {r["student_id"]: r["total"] for r in done} == {
        "4021": "5.5",
        "4022": "4.5",
        "4023": "5.5",
    }
    text = page(marked, done[2])
    assert "  cell 2: SyntaxError" in text and "  square: 2.5 of 2.5" in text
    assert "look for the answer" not in text and "instructor" not in text


def test_regrading_replaces_one_row_and_keeps_what_was_typed(source, marked, rows, tmp_path):
    options = {"encoding": "cp1252", "delimiter": ";", "quoting": csv.QUOTE_ALL}
    write_table(marked / "grades.csv", as_saved(rows), **options)
    files = {path: path.read_bytes() for path in marked.rglob("*.*")}
    before = table(marked / "grades.csv", **options)
    command("regrade", source, save(tmp_path / "=1+1.ipynb", {"cells": RIGHT}), marked)
    new = {"code_points": "3,5", "double": "1", "feedback": "feedback/002-1-1-regraded-1.txt"}
    assert table(marked / "grades.csv", **options) == [*before[:2], before[2] | new, before[3]]
    assert (marked / "grades-before-1.csv").read_bytes() == files.pop(marked / "grades.csv")
    earlier = files.pop(marked / "feedback/002-1-1.txt")
    assert (marked / "feedback-before-1/002-1-1.txt").read_bytes() == earlier
    assert all(path.read_bytes() == data for path, data in files.items())
    done = finish(marked)
    assert totals(done) == TOTALS | {"'=1+1": "7.5"} and "double: 1 of 1" in page(marked, done[1])
    # The instructor saves a workbook from before the regrade over the table.
    shutil.copy(marked / "grades-before-1.csv", marked / "grades.csv")
    with pytest.raises(SystemExit, match="Not finished"):
        command("finish", marked, tmp_path / "again")
    assert "before the student was regraded" in table(tmp_path / "again/totals.csv")[1]["problem"]


def test_a_new_written_answer_must_be_marked_again(source, marked, rows, tmp_path, capsys):
    notebook = save(tmp_path / "mail.ipynb", {"cells": edited(RIGHT, {PROSE: "Anew."})})
    for options in [["--student=王芳"], ["--student=7"], ["--student=Al Late", "--new"]]:
        command("regrade", source, notebook, marked, *options)
    after = table(marked / "grades.csv")
    assert [row["written_points"] for row in after] == ["2.5", "4", "0.1", "", ""]
    assert "have changed" in after[0]["notes"] and after[4]["student"] == "Al Late"
    assert "Anew." in (marked / "written-005-Al-Late-regraded-3.ipynb").read_text("utf-8")


def test_a_doubtful_regrade_changes_nothing(source, marked, rows, tmp_path):
    write_table(marked / "grades.csv", [*rows, rows[0] | {"written_points": "1"}])
    files = {path: path.read_bytes() for path in marked.rglob("*.*")}
    good = save(tmp_path / "mail.ipynb", {"cells": RIGHT})
    empty = save(tmp_path / "王芳.ipynb", {"cells": []})
    other = save(tmp_path / "other.ipynb", NOTEBOOK | {"cells": CELLS[: CHECK + 1]})
    for arguments, cause in [
        ([source, good, marked], "no row for mail"),
        ([source, good, marked, "--student=王芳", "--new"], "already"),
        ([source, good, marked, "--student=007"], "rows that differ in written_points"),
        ([source, empty, marked, "--student=Zoe Muller"], "is named for 王芳"),
        ([source, empty, marked], "is not one notebook to grade"),
        ([other, good, marked, "--student=王芳"], "other checks or points"),
        ([source, tmp_path / "absent.ipynb", marked], "there is no file"),
    ]:
        with pytest.raises(SystemExit, match=cause):
            command("regrade", *arguments)
    assert {path: path.read_bytes() for path in marked.rglob("*.*")} == files


def test_a_scan_clears_the_zero_of_a_blank_and_a_group_changes_together(
    source, marked, rows, tmp_path, capsys
):
    write_table(marked / "grades.csv", [*rows, rows[3] | {"student": "Partner", "comment": "Hm"}])
    finish(marked)
    assert "Partner (row 6) gets the same results of the checks as 王芳" in capsys.readouterr().out
    save(tmp_path / "王芳/a.ipynb", {"cells": [*RIGHT[:PROSE], BLANK[PROSE]]})
    (tmp_path / "王芳/proof.pdf").write_bytes(b"%PDF")
    command("regrade", source, tmp_path / "王芳", marked)
    after = table(marked / "grades.csv")[3:]
    assert [(r["student"], r["code_points"], r["written_points"], r["comment"]) for r in after] == [
        ("王芳", "3.5", "", ""),
        ("Partner", "3.5", "", "Hm"),
    ]


def blackboard(rows, ids):
    names = [f"Lab 1_{user}_attempt_2026-10-02-10-00-00_a" for user in ["lee", "j_lee"]]
    return [row | {"student": n, "student_id": id} for row, n, id in zip(rows[1:], names, ids)]


def test_a_files_name_is_read_among_those_of_the_class(source, marked, rows, tmp_path):
    write_table(marked / "grades.csv", blackboard(rows, ["lee", "j_lee"]))
    notebook = save(tmp_path / "Lab 1_j_lee_attempt_2026-10-05-10-00-00_b.ipynb", {"cells": BLANK})
    command("regrade", source, notebook, marked)
    assert [row["code_points"] for row in table(marked / "grades.csv")] == ["2.5", "0"]


def test_ids_that_a_sort_left_behind_are_refused(marked, rows):
    write_table(marked / "grades.csv", blackboard(rows, ["j_lee", "lee"]))
    with pytest.raises(SystemExit, match=r"(?s)no row .* its id is that of .* its id is that of"):
        finish(marked)


def test_a_table_that_is_edited_during_grading_is_kept(source, tmp_path, monkeypatch):
    def type_a_comment(*words, **options):
        if words[0].startswith("[2/"):
            with pytest.raises(SystemExit, match="did not reach the end of the class"):
                command("finish", tmp_path, tmp_path / "out")
            typed = [row | {"comment": "mine"} for row in table(tmp_path / "grades.csv")]
            write_table(tmp_path / "grades.csv", typed)

    monkeypatch.setattr("jhj_course.grading.print", type_a_comment, raising=False)
    rows = grade(source, source.with_name("in"), tmp_path, "--jobs=1")
    assert [row["comment"] for row in rows] == ["mine", "mine", "", ""]
    assert len(table(tmp_path / "grades-complete.csv")) == 4
