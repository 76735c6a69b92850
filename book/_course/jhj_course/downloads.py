"""Sorting a class's download by student: which folder holds the class, and whose is each file?"""

import contextlib
import os
import re
import unicodedata
from pathlib import Path
from typing import NamedTuple

from jhj_course.archives import Allowance, code_page, is_zip, unpack
from jhj_course.contents import NOTEBOOKS
from jhj_course.naming import SCHEMES, read_names

_LITTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"}
_CLASS_LISTS = {".csv", ".html", ".ods", ".xls", ".xlsx"}
_MAX_WRAPPERS = 5


class Entry(NamedTuple):
    """A file or folder at the top of the download. `original` is the student's name for it."""

    path: Path
    student: str
    original: str
    student_id: str = ""
    attempt: str = ""
    late: str = ""
    doubts: tuple[str, ...] = ()

    @property
    def is_receipt(self) -> bool:
        return bool(self.attempt) and self.original == ".txt"


class _Level(NamedTuple):
    """A folder that may hold the class, and the code page of its names if that is a guess."""

    folder: Path
    place: Path
    guess: str | None


def is_litter(name: str) -> bool:
    return name.startswith(".") or name in _LITTER


def find_students(
    download: Path, scratch: Path, scheme: str | None = None, encoding: str | None = None
) -> list[list[Entry]]:
    """The entries of each student, from a folder or a zip file. It prints how it read them."""
    if not (download.is_dir() or is_zip(download)):
        raise ValueError(
            f"SUBMISSIONS must be a folder or a zip file, but {download} is not; "
            "for one student's notebook there is the command regrade"
        )
    try:
        top = _enter(_Level(download, Path(), None), download, scratch, encoding)
    except ValueError as error:
        raise ValueError(f"{download} {error}; unpack it yourself, and give the folder") from error
    if not _paths(top.folder):
        raise ValueError(f"{download} is empty; give each student a notebook or a folder in it")
    levels = _down_to_the_class(top, scratch, encoding, is_zip(download))
    folder, place, guess = levels[-1]
    for outer, inner in zip(levels, levels[1:]):
        if beside := [p.name for p in _paths(outer.folder) if p.name != inner.place.name]:
            print(f"Ignored, as lying outside the class's folder: {', '.join(beside)}")
    if ignored := sorted(filter(is_litter, os.listdir(folder))):
        print(f"Ignored, as hidden or made by the system: {', '.join(ignored)}")

    scheme, students = _by_student(_paths(folder), scheme, guess)
    count = f"{len(students)} student{'s' * (len(students) > 1)}"
    print(f"Found {count} in {download / place}.")
    print(f"The names are read as {SCHEMES[scheme]}. --names chooses another scheme.")
    if scheme == "plain" and len(students) == 1 and students[0][0].path.is_dir():
        print(f"If {students[0][0].student} is the whole class, give that folder as SUBMISSIONS.")
    return students


def one_student(path: Path) -> Entry:
    """A notebook, or a folder or zip of one student's files."""
    if not path.exists():
        raise ValueError(f"there is no file {path}")
    return _by_student([path.resolve()], None, None)[1][0][0]


def _paths(folder: Path) -> list[Path]:
    return [path for path in sorted(folder.iterdir()) if not is_litter(path.name)]


def _enter(outer: _Level, path: Path, scratch: Path, encoding: str | None) -> _Level:
    if not is_zip(path):
        return outer._replace(folder=path)
    folder = unpack(path, scratch, Allowance(4000, 50_000), encoding=encoding)
    return _Level(folder, outer.place, None if encoding else code_page(path))


def _down_to_the_class(
    top: _Level, scratch: Path, encoding: str | None, zipped: bool
) -> list[_Level]:
    """Folders and zips may wrap the class. They may as well wrap the files of a single student."""
    levels = [top]
    with contextlib.suppress(ValueError, OSError):  # a damaged zip is named in its student's row
        while len(levels) <= _MAX_WRAPPERS:
            paths = _paths(levels[-1].folder)
            if _is_a_class(paths):
                return levels
            inner = [path for path in paths if path.suffix.lower() not in _CLASS_LISTS]
            if len(inner) != 1 or not (inner[0].is_dir() or is_zip(inner[0])):
                break
            outer = levels[-1]._replace(place=levels[-1].place / inner[0].name)
            levels.append(_enter(outer, inner[0], scratch, encoding))
    # There is one student. In a zip of a folder that holds just a folder, the inner one is theirs.
    return levels[: 2 if zipped and len(levels) > 2 else 1]


def _is_a_class(paths: list[Path]) -> bool:
    """Whether a system has named these, or two of them hold notebooks that are not the book's."""

    def holds_work(path: Path) -> bool:
        files = [path, *path.rglob("*")] if path.is_dir() else [path]
        return any(is_zip(f) or ".ipynb" in f.name and f.name not in NOTEBOOKS for f in files)

    named = read_names([path.name for path in paths])[0] != "plain"
    return named or sum(map(holds_work, paths)) > 1


def _by_student(
    paths: list[Path], scheme: str | None, guess: str | None
) -> tuple[str, list[list[Entry]]]:
    names = [unicodedata.normalize("NFC", path.name) for path in paths]
    receipts = {
        name: path.read_text("utf-8", "replace").partition("\n")[0]
        for path, name in zip(paths, names)
        if path.suffix == ".txt" and path.is_file() and path.stat().st_size < 1e6
    }
    scheme, read = read_names(names, scheme, receipts)
    students: dict[tuple[str, str], list[Entry]] = {}
    for path, name in zip(paths, names):
        original, person, student_id, attempt, late, doubt = read[name]
        student = name if path.is_dir() else re.sub(r"(?i)(\.ipynb)*\.[^.]*$", "", name)
        doubts = [doubt] * bool(doubt)
        if guess and not name.isascii():
            doubts.append(
                f"the zip does not say how its names are encoded, and {guess} is a guess; "
                "if this name is garbled, give --encoding"
            )
        entry = Entry(path, student, original, student_id, attempt, late, tuple(doubts))
        # A group of Moodle's has no id, and is known by all that stands before its files' names.
        group = name.partition("_assignsubmission_")[0] if person else student
        students.setdefault((student_id, person if student_id else group), []).append(entry)
    return scheme, list(students.values())
