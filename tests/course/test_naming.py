"""Whose file is which: the scheme of the names, the folders around the class, and code pages."""

import struct
import zipfile
import zlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jhj_course.downloads import find_students
from jhj_course.naming import read_names

TIME = "attempt_2026-10-02-10-00-00"


class Unflagged(zipfile.ZipInfo):
    """A member as Windows writes it: in a code page, and without the flag for UTF-8."""

    code_page = "cp437"

    def _encodeFilenameFlags(self):
        return self.filename.encode(self.code_page), self.flag_bits


@pytest.fixture
def read(tmp_path):
    def read(files, *options):
        """Each student's name, id, number of entries and doubts."""
        with zipfile.ZipFile(tmp_path / "class.zip", "w") as archive:
            for name in files:
                archive.writestr(name, files[name] if isinstance(files, dict) else "")
        students = find_students(tmp_path / "class.zip", tmp_path, *options)
        return [(s[0].student, s[0].student_id, len(s), " ".join(s[0].doubts)) for s in students]

    return read


def ids(students):
    return [student[1] for student in students]


def test_canvas_keeps_the_vowel_marks_of_a_name(read, capsys):
    name = "शर्मा_LATE_4021"
    assert read([f"{name}_88310_a.ipynb", f"{name}_88311_b.py"]) == [
        (f"{name}_88310_a", "4021", 2, "")
    ]
    assert "read as Canvas's" in capsys.readouterr().out


@pytest.mark.parametrize(
    "name, other",
    [
        ("team_3_4023_88313_hw.ipynb", "3"),
        ("doe_4023_88313_1_scheme.ipynb", "88313"),
        ("doe_4023_88313_20261002_hw.ipynb", "88313"),
    ],
)
@pytest.mark.parametrize("rest", [[], ["roe_4024_88314_hw.ipynb"]])
def test_a_canvas_name_with_two_readings_is_noted(read, name, other, rest):
    ((_, student_id, _, doubt),) = [s for s in read([name, *rest]) if s[1] != "4024"]
    assert student_id == "4023" and doubt.endswith(f"could be {other}")


def test_a_flag_overrules_the_scheme(read):
    names = [f"hw_1_{1001 + k}_{name}.ipynb" for k, name in enumerate(["al", "bo", "cy"])]
    assert ids(read(names)) == ["", "", ""] and "--names canvas" in read(names)[0][3]
    assert [s[1:] for s in read(names, "plain")] == [("", 1, "")] * 3
    assert ids(read(names, "canvas")) == ["1"]
    with pytest.raises(ValueError, match="no name in the download is Moodle's"):
        read(names, "moodle")


def test_a_few_names_do_not_make_a_class_canvas(read):
    students = read(["al.ipynb", "bo.ipynb", "cy_2026_10_final.ipynb"])
    assert ids(students) == ["", "", ""] and [bool(s[3]) for s in students] == [False, False, True]


def test_a_file_added_by_hand_is_noted(read):
    students = read(["al_1_11_a.ipynb", "bo_2_12_a.ipynb", "cy.ipynb"])
    assert ids(students) == ["1", "2", ""] and "not named like the rest" in students[2][3]


def test_the_number_of_a_moodle_group_is_no_students_id(read):
    names = ["Group A_12_assignsubmission_file/a.ipynb", "Group A_12_assignsubmission_onlinetext/a"]
    ((_, student_id, entries, doubt),) = read(names)
    assert (student_id, entries) == ("", 2) and "group" in doubt
    assert [s[1:] for s in read(names, "moodle")] == [("12", 2, "")]
    assert ids(read(["Falcons_12_assignsubmission_file/a.ipynb"], "moodle-groups")) == [""]
    assert read(["Team A-Al Roe_7_assignsubmission_file_/a.ipynb"])[0][1:] == ("7", 1, "")


def test_blackboards_receipt_says_where_the_user_name_begins(read):
    files = {f"HW 1_{user}_{TIME}_a.ipynb": "" for user in ["ug_ab12", "ug_cd34"]}
    assert all("could be as long as ug_" in student[3] for student in read(files))
    students = read(files | {f"HW 1_ug_ab12_{TIME}.txt": "Name: A (B) C (ug_ab12)\r\nAssignment"})
    assert [s[1:] for s in students] == [("ug_ab12", 2, ""), ("ug_cd34", 1, "")]


@pytest.mark.parametrize(
    "files, students",
    [
        (["s01/1-scheme.ipynb", "s01/steps.py"], ["s01"]),
        (["s01/1-scheme.ipynb", "s01/03-scheme.ipynb", "s01/data/a.txt"], ["s01"]),
        (["class/s01/a.ipynb"], ["s01"]),
        (["class/al.ipynb", "class/bo.ipynb"], ["al", "bo"]),
        (["a/list.xlsx", "a/b/s01_301/a.ipynb", "a/b/s02_302/a.ipynb"], ["s01_301", "s02_302"]),
        (["al/a.ipynb", "al/b.ipynb", "bo.pdf"], ["al", "bo"]),
    ],
)
def test_the_class_is_found_inside_its_wrappers(read, files, students):
    assert [student[0] for student in read(files)] == students


@pytest.mark.parametrize(
    "code_page, names",
    [
        ("cp932", ["山田", "能勢", "能登"]),
        ("cp850", ["João", "Søren"]),
        ("cp866", ["Иванова", "Петров"]),
    ],
)
def test_names_in_a_code_page_are_guessed_aloud(read, monkeypatch, code_page, names):
    monkeypatch.setattr(Unflagged, "code_page", code_page)
    files = [Unflagged(f"{name}.ipynb") for name in names]
    assert [(s[0], code_page in s[3]) for s in read(files)] == [(name, True) for name in names]
    assert [(s[0], s[3]) for s in read(files, None, code_page)] == [(name, "") for name in names]
    assert len(read(files, None, "cp437")) == len(names)


def test_a_name_in_the_extra_field_needs_no_guess(read):
    member, name = Unflagged("S_ren.ipynb"), "Søren.ipynb".encode()
    member.extra = struct.pack("<HHBL", 0x7075, 5 + len(name), 1, zlib.crc32(b"S_ren.ipynb")) + name
    assert read([member]) == [("Søren", "", 1, "")]


@settings(max_examples=200, derandomize=True, deadline=None)
@given(
    st.lists(st.from_regex(r"[a-zé]{1,4}(_[0-9]{1,2})?", fullmatch=True), min_size=2, max_size=5),
    st.from_regex(r"([0-9]{1,8}_){0,2}hw", fullmatch=True),
    st.booleans(),
)
def test_a_canvas_id_is_right_or_its_row_has_a_note(people, file, late):
    truth = {
        f"{person}_{'LATE_' * late}{4000 + k}_{88000 + k}_{file}.ipynb": str(4000 + k)
        for k, person in enumerate(people)
    }
    for name, found in read_names(list(truth))[1].items():
        assert found.student_id == truth[name] or found.doubt
