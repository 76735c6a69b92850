"""Sorting a class's download by student, from the names of its files and folders."""

import os
import re
import unicodedata
from collections import Counter
from pathlib import Path
from typing import NamedTuple

from jhj_course.archives import Allowance, is_zip, unpack

_LITTER = {"__MACOSX", "__pycache__", "Thumbs.db", "desktop.ini"}
# What each system puts before the name that the student gave to a file.
_BLACKBOARD = re.compile(r"(?P<id>.+?)_attempt_(?P<attempt>\d{4}(-\d\d){5})(_|(?=\.txt$))")
_MOODLE = re.compile(r".*?_(?P<id>\d+)_assignsubmission_[a-z]+_?")
_CANVAS = re.compile(
    r"((?=(LATE_)?anon_)|[\w-]*?_)(?P<late>LATE_|late_)?"
    r"(?P<id>\d+|anon_[^\W_]+)_(\d+_|(?=(text|link)\.html$))"
)


class Entry(NamedTuple):
    """A file or folder at the top of the download. `original` is the student's name for it."""

    path: Path
    student: str
    original: str
    student_id: str = ""
    attempt: str = ""
    late: str = ""

    @property
    def is_receipt(self) -> bool:
        return bool(self.attempt) and self.original == ".txt"


def is_litter(name: str) -> bool:
    return name.startswith(".") or name in _LITTER


def find_students(download: Path, scratch: Path) -> list[list[Entry]]:
    """The entries of each student, from a folder or a zip file."""
    if not (download.is_dir() or is_zip(download)):
        raise ValueError(f"SUBMISSIONS must be a folder or a zip file, but {download} is not")
    try:
        folder = _as_folder(download, scratch)
    except ValueError as error:
        raise ValueError(f"{download} {error}; unpack it yourself, and give the folder") from error
    entries = _entries(folder)
    # The class may be wrapped in one more folder or zip. So may a single student.
    if len(entries) == 1 and not entries[0].student_id:
        try:
            inner = _as_folder(entries[0].path, scratch)
            inside = _entries(inner)
        except (ValueError, OSError):
            inside = []
        if inside and (is_zip(download) or all(entry.student_id for entry in inside)):
            folder, entries = inner, inside
    if not entries:
        raise ValueError(f"{download} is empty; give each student a notebook or a folder in it")
    if ignored := sorted(filter(is_litter, os.listdir(folder))):
        print(f"Ignored, as hidden or made by the system: {', '.join(ignored)}")
    students: dict[tuple[bool, str], list[Entry]] = {}
    for entry in entries:
        key = bool(entry.student_id), entry.student_id or entry.student
        students.setdefault(key, []).append(entry)
    return list(students.values())


def _as_folder(path: Path, scratch: Path) -> Path:
    return unpack(path, scratch, Allowance(4000, 50_000)) if is_zip(path) else path


def _entries(folder: Path) -> list[Entry]:
    paths = [path for path in sorted(folder.iterdir()) if not is_litter(path.name)]
    names = [unicodedata.normalize("NFC", path.name) for path in paths]
    # The assignment's title and a user's name may both hold "_". The title is what all share.
    title = os.path.commonprefix([m["id"] for m in map(_BLACKBOARD.match, names) if m])
    # Canvas numbers every file, so names that share their numbers are somebody's own scheme.
    numbered = Counter(m[0] for m in map(_CANVAS.match, names) if m)
    entries = []
    for path, name in zip(paths, names):
        student = name if path.is_dir() else re.sub(r"(?i)(\.ipynb)*\.[^.]*$", "", name)
        if match := _BLACKBOARD.match(name):
            attempt = "{}-{}-{} {}:{}:{}".format(*match["attempt"].split("-"))
            known = [match["id"][title.rfind("_") + 1 :], attempt]
        elif match := _MOODLE.match(name):
            known = [match["id"]]
        elif (match := _CANVAS.match(name)) and numbered[match[0]] == 1 and path.is_file():
            known = [match["id"], "", "yes" if match["late"] else "no"]
        else:
            match, known = None, []
        entries.append(Entry(path, student, name[match.end() :] if match else name, *known))
    return entries
