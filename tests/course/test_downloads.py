"""Downloads as the three systems name them, and archives that must be refused."""

import io
import json
import zipfile

import pytest
from coursework import command, grade, save
from tiny import BLANK, DOUBLE, NOTEBOOK, RIGHT, edited

from jhj_course.archives import Allowance, unpack
from jhj_course.downloads import find_students

pytest.importorskip("nbgrader", reason="needs jhj[teach]")

GOOD, EMPTY, IMPORTS = (
    json.dumps({"cells": cells})
    for cells in [RIGHT, BLANK, edited(RIGHT, {DOUBLE: "from mine import double"})]
)
HELPER = "double = lambda x: 2 * x"


def zipped(files):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return data.getvalue()


def nested(depth):
    return zipped({"a.zip": nested(depth - 1)} if depth > 1 else {"a.ipynb": GOOD})


FIRST, SECOND = (f"HW_1_a_b_attempt_2026-10-0{day}-10-00-00" for day in (1, 2))
CLASS = {
    "one_LATE_4021_88310_tiny-1.ipynb": IMPORTS,
    "one_LATE_4021_88311_mine-1.py": HELPER,
    "one_LATE_4021_text.html": "<p>",
    "two_4022_88312_work.zip": zipped({"w\\t.ipynb": IMPORTS, "w\\mine.py": HELPER}),
    "LATE_anon_x7Kq2_88313_tiny.ipynb.txt": GOOD,
    "S Three_77_assignsubmission_file/tiny.ipynb": IMPORTS,
    "S Three_77_assignsubmission_file/code.zip": zipped({"mine.py": HELPER}),
    "S Three_77_assignsubmission_onlinetext/onlinetext.html": "<p>",
    "S Four_78_assignsubmission_file_tiny.ipynb": GOOD,
    f"{FIRST}.txt": "Name: A B (a_b)",
    f"{FIRST}_tiny.ipynb": EMPTY,
    f"{SECOND}.txt": "Comments: sorry",
    f"{SECOND}_tiny.ipynb": GOOD,
    "HW_1_c_b_attempt_2026-10-01-10-00-00_tiny.ipynb": GOOD,
    "HW_1_c_b_attempt_2026-10-02-10-00-00_essay.pdf": "%PDF",
    "hw_2026_10_s5.ipynb": GOOD,
    "hw_2026_10_s6.ipynb": GOOD,
    "s.7.ipynb.txt": GOOD,
    "deep.zip": nested(3),
    "deeper.zip": nested(4),
    "many.zip": zipped(dict.fromkeys(map(str, range(2001)), "")),
    "torn.zip": nested(1)[:99],
    "__MACOSX/._deep.zip": "",
}


@pytest.fixture(scope="module")
def source(tmp_path_factory):
    return save(tmp_path_factory.mktemp("source") / "tiny.ipynb", NOTEBOOK)


@pytest.fixture(scope="module")
def rows(source):
    download = source.with_name("download.zip")
    download.write_bytes(zipped({f"class/{name}": data for name, data in CLASS.items()}))
    rows = grade(source, download, source.with_name("out"), "--jobs=1")
    by_id = {row["student_id"] or row["student"]: row for row in rows}
    assert len(by_id) == len(rows) == 14
    return by_id


@pytest.mark.parametrize(
    "student, attempt, late, unread",
    [
        ("4021", "", "yes", "one_LATE_4021_text.html"),
        ("4022", "", "no", "work.zip/w/mine.py"),
        ("anon_x7Kq2", "", "yes", ""),
        ("77", "", "", "onlinetext.html"),
        ("78", "", "", ""),
        ("a_b", "2026-10-02 10:00:00", "", f"{FIRST}_tiny.ipynb"),
        ("c_b", "2026-10-01 10:00:00", "", "essay.pdf"),
        *((name, "", "", "") for name in ["hw_2026_10_s5", "hw_2026_10_s6", "s.7", "deep"]),
    ],
)
def test_each_student_gets_one_row_that_names_their_other_files(
    rows, student, attempt, late, unread
):
    row = rows[student]
    assert (row["code_points"], row["attempt"], row["late"]) == ("3.5", attempt, late)
    assert unread in row["notes"] and row["status"] == ("see notes" if unread else "graded")


def test_a_receipt_is_shown_to_the_instructor(rows, source):
    assert "Comments: sorry" in (source.with_name("out") / "written.ipynb").read_text("utf-8")
    assert "Comments: sorry" not in rows["a_b"]["feedback"]


@pytest.mark.parametrize(
    "student, cause", [("deeper", "too deep"), ("many", "2001 files"), ("torn", "damaged")]
)
def test_an_archive_past_a_limit_is_named_and_not_graded(rows, student, cause):
    assert rows[student]["status"] == "not graded" and cause in rows[student]["notes"]


def test_earlier_attempts_are_graded_on_request(source, tmp_path):
    download = tmp_path / "download.zip"
    download.write_bytes(zipped({name: CLASS[name] for name in CLASS if "_a_b_" in name}))
    rows = grade(source, download, tmp_path / "out", "--all-attempts")
    assert [(row["code_points"], row["attempt"][:10]) for row in rows] == [
        ("3.5", "2026-10-02"),
        ("0", "2026-10-01"),
    ]


def test_a_folder_may_hold_the_download_or_one_students_zip(tmp_path):
    (tmp_path / "in").mkdir()
    for files, students in [(["a_1_2_t.ipynb", "b_3_4_t.ipynb"], 2), (["t.ipynb", "mine.py"], 1)]:
        (tmp_path / "in/only.zip").write_bytes(zipped(dict.fromkeys(files, GOOD)))
        assert len(find_students(tmp_path / "in", tmp_path)) == students


def test_nothing_is_unpacked_outside_the_scratch_folder_or_over_another_file(tmp_path):
    scratch, archive = tmp_path / "a/b", tmp_path / "work.zip"
    scratch.mkdir(parents=True)
    names = ["x", "../x", "../../x", "..\\..\\x", str(tmp_path / "x"), "C:/x"]
    archive.write_bytes(zipped({name: name for name in names}))
    folder = unpack(archive, scratch, Allowance())
    files = [path for path in tmp_path.rglob("*") if path.is_file() and path != archive]
    assert all(folder in path.parents for path in files)
    assert sorted(path.read_text() for path in files) == sorted(names)


def test_archives_share_their_allowance(tmp_path):
    archive, allowance = tmp_path / "work.zip", Allowance(megabytes=3)
    archive.write_bytes(zipped({"zeros": bytes(2 * 10**6)}))
    unpack(archive, tmp_path, allowance)
    with pytest.raises(ValueError, match="holds 2 MB .* limit of 1 MB"):
        unpack(archive, tmp_path, allowance)
    assert len(list(tmp_path.rglob("zeros"))) == 1


def test_a_damaged_download_is_refused(source, tmp_path):
    (tmp_path / "download.zip").write_text("<html>Please log in")
    with pytest.raises(SystemExit, match="download.zip is damaged"):
        command("grade", source, tmp_path / "download.zip", tmp_path / "out")
    assert not (tmp_path / "out").exists()
