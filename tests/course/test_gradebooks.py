"""Filling the exports of the three systems. The samples are made up, in each system's format."""

import csv

import pytest
from coursework import command, write_table

CANVAS = """\
Student,ID,SIS User ID,SIS Login ID,Section,Sheet 1 (501),Sheet 10 (502),Current Score (2026)
,,,,,Manual Posting,,
    Points Possible,,,,,20.00,10.00,(read only)
"Roé, Ann Lee",4021,0071,alr,A,,7.00,70.00
"Doe, Jo",4022,0072,jd1,A,3.00,,15.00
"Doe, Jo",4023,0073,jd2,A,EX,,
"=1+1, X",4024,0074,x,A,,,
"""
WORKSHEET = """\
Identifier,Full name,Email address,Group,Grade,Maximum grade,Online text,Feedback comments
Participant 12,Ann Roe,alr@example.org,Falcons,,20.00,=2+2,- so far
Participant 13,Jo Doe,jd1@example.org,Group A,,20.00,-,
Participant 14,Bo Poe,bp@example.org,Group A,,20.00,-,
"""
GERMAN = """\
ID,"Vollständiger Name",Bewertung,Bestwertung
Teilnehmer/in12,"Ann Roe",,"20,00"
"""
REPORT = """\
First name,Last name,ID number,Email address,Assignment: Sheet 1 (Real),Course total (Real)
Jo,Doe,12,jd1@example.org,-,-
Ann,Roe,13,alr@example.org,-,-
"""
BLACKBOARD = """\
"Last Name","First Name","Username","Student ID","Sheet [1] [Total Pts: 20 Score] |77"
"Roe","Ann","ug_alr","0071","Needs Grading"
"Doe","Jo","0072","9",""
"""


@pytest.fixture
def fill(tmp_path, capsys):
    def fill(export, students, *options, encoding="utf-8", status=None):
        """The rows of the filled copy, and what was printed. Student k has the total 10.5 + k."""
        marks = {"code_points": "10.5", "code_max": "16", "written_max": "4"}
        rows = [
            {"student": name, "student_id": id, "written_points": k} | marks
            for k, (name, id) in enumerate(students)
        ]
        write_table(tmp_path / "grades.csv", rows)
        path, out = tmp_path / "export.csv", tmp_path / "out"
        path.write_text(export, encoding)
        arguments = "finish", tmp_path, out, "--gradebook", path, *options
        if status:
            with pytest.raises(SystemExit, match=status):
                command(*arguments)
        else:
            command(*arguments)
        assert path.read_text(encoding) == export
        filled = (out / "gradebook.csv").read_text(encoding) if out.exists() else ""
        return filled, capsys.readouterr().out

    return fill


def column(filled, k):
    return [row[k] for row in csv.reader(filled.splitlines())][1:]


def test_canvas_gets_one_column_and_is_otherwise_as_it_was(fill):
    students = [
        ("roéannlee_LATE_4021_9_a", 4021),
        ("doejo_4022_8_a", 4022),
        ("doejo_4023_7_a", 4023),
    ]
    filled, said = fill(CANVAS, students, "--column=Sheet 1")
    want = CANVAS.replace("alr,A,", "alr,A,10.5").replace("3.00", "11.5").replace('"=', "\"'=")
    assert filled == want
    assert "(4022) had 3.00, and now has 11.5" in said and "(4023) keeps EX" in said
    assert "left as they were:\n  =1+1, X (4024)\n" in said


@pytest.mark.parametrize(
    "student", [("Ann_Lee_Roe", ""), ("ALR", ""), ("'71", ""), ("ann lee roé", "71.0")]
)
def test_a_file_may_be_named_by_a_name_or_a_login(fill, student):
    assert column(fill(CANVAS, [student], "--column=501")[0], 5)[2] == "10.5"


@pytest.mark.parametrize(
    "students, why",
    [
        ([("Jo Doe", "")], "it fits Doe, Jo (4022) and Doe, Jo (4023)"),
        ([("team_3_4021_9_a", "4021")], "its id is that of Roé, Ann Lee"),
        ([("roeannlee_5_9_a", "5")], "it has the name of Roé, Ann Lee (4021), but the id 5"),
        ([("Ann Roe", "")], "nobody in the gradebook"),
        ([("alr", ""), ("Ann Lee Roe", "")], "another row belongs to Roé"),
    ],
)
def test_a_doubtful_match_is_listed_and_not_made(fill, students, why):
    filled, said = fill(CANVAS, students, "--column=501", status="Not finished")
    assert column(filled, 5) == column(CANVAS, 5) and why in said


@pytest.mark.parametrize(
    "export, options, cause",
    [
        (CANVAS, [], r"--column .*\n  Sheet 1 \(501\)\n  Sheet 10 \(502\)$"),
        (CANVAS.replace("Sheet 1 ", "Quiz "), ["--column=Sheet 1"], "no column is called Sheet 1"),
        (CANVAS, ["--column=Sheet 10"], "out of 10 in Canvas, but the assignment is out of 20"),
        (WORKSHEET.replace("20.00", "100.00"), [], "out of 100 in Moodle"),
        (BLACKBOARD.replace("20 Score", "up to 25"), [], "out of 25 in Blackboard"),
        ("name,mark\nal,", [], "not an export that is known"),
    ],
)
def test_a_wrong_column_is_refused_before_anything_is_written(fill, export, options, cause):
    assert fill(export, [("alr", "")], *options, status=cause)[0] == ""


@pytest.mark.parametrize("name", ["Ann Roe", "Participant", "Falcons-Ann Roe"])
def test_moodles_worksheet_is_matched_by_participant(fill, name):
    filled, _ = fill(WORKSHEET, [(f"{name}_12_assignsubmission_file", "12")])
    assert filled == WORKSHEET.replace("Falcons,,20.00,=", "Falcons,10.5,20.00,'=")


@pytest.mark.parametrize("student_id", ["12", ""])
def test_a_groups_mark_goes_to_its_members_and_not_to_the_bearer_of_its_number(fill, student_id):
    filled, said = fill(WORKSHEET, [("Group A_12_assignsubmission_file", student_id)])
    assert column(filled, 4) == ["", "10.5", "10.5"] and "is a group: Jo Doe (13); Bo" in said


def test_a_translated_worksheet_keeps_its_decimal_comma(fill):
    filled, _ = fill(GERMAN, [("Ann Roe_12_assignsubmission_file", "12")], encoding="utf-8-sig")
    assert column(filled, 2) == ["10,5"]


def test_a_participants_number_is_not_taken_for_an_id_number(fill):
    filled, _ = fill(REPORT, [("Ann Roe_12_assignsubmission_file", "12")])
    assert column(filled, 4) == ["-", "10.5"]


@pytest.mark.parametrize("tabs", [False, True])
def test_blackboard_is_matched_by_user_name_and_keeps_its_form(fill, tabs):
    form = lambda text: text.replace(",", "\t").replace('"', "") if tabs else text
    students = [
        (f"HW_{user}_attempt_2026-10-02-10-00-00_a", id)
        for user, id in [("ug_alr", "ug_alr"), ("0072", "72")]
    ]
    filled, _ = fill(form(BLACKBOARD), students, encoding="utf-16" if tabs else "utf-8-sig")
    assert filled == form(BLACKBOARD.replace("Needs Grading", "10.5").replace('""', '"11.5"'))


@pytest.mark.parametrize(
    "theirs, ours", [("Lab 2 Group 1", "Lab 1 Group 2"), ("G4", "G3"), ("X", "alr")]
)
def test_a_group_is_known_by_its_whole_name_and_is_no_person(fill, theirs, ours):
    export = WORKSHEET.replace("Falcons", theirs).replace("Group A", ours)
    filled, _ = fill(export, [(f"{ours}_12_assignsubmission_file", "")], "--column=Sheet 1")
    assert column(filled, 4) == ["", "10.5", "10.5"]


def test_a_typed_id_tells_namesakes_apart(fill, tmp_path):
    export = REPORT.replace("Jo,Doe", "Ann,Roe").replace("alr@example.org,-", "alr@example.org,B+")
    filled, said = fill(export, [("Ann Roe_5_assignsubmission_file", "13")])
    assert column(filled, 4) == ["-", "10.5"] and "Ann Roe (13) had B+" in said
