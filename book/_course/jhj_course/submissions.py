"""Finding the notebook among one student's files, whatever they are called."""

import os
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from jhj_course.archives import Allowance, is_zip, unpack
from jhj_course.downloads import Entry, is_litter
from jhj_course.handout import Cell, marks, parse_notebook
from jhj_course.source import answer_names, edition, shares_labels
from jhj_course.syntax import binds

# Git's markers. Those of nbdime, which stand inside a cell, look the same.
_CONFLICT = re.compile(
    rb"(?ms)^<{7}[^\n]*\n(.*?)(?:^\|{7}[^\n]*\n.*?)?^={7}\r?\n(.*?)^>{7}[^\n]*\n?"
)


@dataclass
class Submission:
    """One row of the table. Without `cells` there is nothing to grade, and `faults` says why.

    Attributes:
        notes: for the instructor.
        faults: what is wrong with the files, for the student too.
        beside: the student's files, by their paths from the top of the scratch folder.
        home: the notebook's own folder there.
        unread: files that were handed in and are not graded in this row.
        ignored: hidden files, and those that a system makes.
        receipt: the text that Blackboard adds, which may hold the student's comments.
    """

    entry: Entry
    file: str
    cells: list[Cell] | None = None
    notes: list[str] = field(default_factory=list)
    faults: list[str] = field(default_factory=list)
    beside: dict[Path, Path] = field(default_factory=dict)
    home: Path = Path()
    unread: list[str] = field(default_factory=list)
    ignored: list[str] = field(default_factory=list)
    receipt: str = ""


class _File(NamedTuple):
    entry: Entry
    name: str  # from the top of the download, through any archives
    place: Path  # where the student had it
    path: Path
    fault: str = ""


def find_submissions(
    entries: list[Entry], source: list[Cell], scratch: Path, all_attempts: bool
) -> list[Submission]:
    """A student's rows: those of the last attempt that holds the assignment, or of each attempt."""
    attempts = sorted({entry.attempt for entry in entries}, reverse=True)
    found = []
    for attempt in attempts:
        rows = _one_attempt([e for e in entries if e.attempt == attempt], source, scratch)
        if len(attempts) > 1:
            others = [e.path.name for e in entries if e.attempt != attempt]
            for row in rows:
                number = len(attempts) - attempts.index(attempt)
                row.notes.insert(0, f"this is attempt {number} of {len(attempts)}")
                row.unread += others
        if not all_attempts and any(row.cells is not None for row in rows):
            return rows
        found.append(rows)
    return [row for rows in (found if all_attempts else found[:1]) for row in rows]


def _one_attempt(entries: list[Entry], source: list[Cell], scratch: Path) -> list[Submission]:
    files: list[_File] = []
    allowance, receipt = Allowance(), ""
    for entry in entries:
        if entry.is_receipt and entry.path.is_file():
            receipt = f"{entry.path.name}:\n{entry.path.read_text('utf-8', 'replace')}"
        else:
            place = Path("" if entry.path.is_dir() else entry.original)
            files += _walk(_File(entry, entry.path.name, place, entry.path), scratch, allowance)
    ignored = [file.name for file in files if is_litter(file.path.name)]
    files = [file for file in files if not is_litter(file.path.name)]

    rows, faults = [], [file.fault for file in files if file.fault]
    for file in files:
        try:
            versions = {} if file.fault else _versions(file)
            for note, cells in versions.items():
                notes = [note] * bool(note) + _recognise(cells, source, file.name)
                row = Submission(file.entry, file.name, cells, notes, home=file.place.parent)
                row.beside = _beside(file, files)
                rows.append(row)
        except (ValueError, OSError) as error:
            faults.append(str(error))
    # A chapter, or a notebook of trials, may define a function of the same name as an answer.
    rows = [row for row in rows if _is_an_attempt(row.cells or [], source)] or rows
    if not rows:
        missing = "no notebook of this assignment was found; hand in its .ipynb file"
        entry = files[0].entry if files else entries[0]
        rows = [Submission(entry, entry.path.name, faults=[missing])]
    for row in rows:
        if len(rows) > 1:
            hint = "; if they are a class's, grade its folder or zip by itself" * (len(rows) > 2)
            row.notes.append(f"this student has {len(rows)} notebooks, each with its own row{hint}")
        row.notes += dict.fromkeys(doubt for entry in entries for doubt in entry.doubts)
        row.faults += faults
        row.unread = [file.name for file in files if row.cells is None or file.name != row.file]
        row.ignored, row.receipt = ignored, receipt
    return rows


def _walk(file: _File, scratch: Path, allowance: Allowance, depth: int = 1) -> Iterator[_File]:
    """Every file in a folder or an archive. An archive's files count as lying where it lies."""
    folder, place = file.path, file.place
    try:
        if is_zip(folder) and not is_litter(folder.name):
            folder, place = unpack(folder, scratch, allowance, depth), place.parent
            depth += 1
        elif is_litter(folder.name) or not folder.is_dir():
            yield file
            return
        elif folder.is_symlink() and folder != file.entry.path:
            raise ValueError("is a link to a folder")
        paths = sorted(folder.iterdir())
    except (ValueError, OSError) as error:
        yield file._replace(fault=f"{file.name} was not opened: it {error}")
        return
    for path in paths:
        inner = _File(file.entry, f"{file.name}/{path.name}", place / path.name, path)
        yield from _walk(inner, scratch, allowance, depth)


def _beside(notebook: _File, files: list[_File]) -> dict[Path, Path]:
    """If two files claim a place, the nearer to the notebook gets it."""
    others = [f for f in files if f is not notebook and not f.fault and f.path.is_file()]
    others.sort(key=lambda file: len(os.path.commonprefix([file.name, notebook.name])))
    # A second upload or download of helper.py is called helper-1.py or helper (1).py.
    plain = {
        f.place.with_name(re.sub(r"(-\d+| ?\(\d+\))\.py$", ".py", f.place.name)): f.path
        for f in others
        if f.place.name
    }
    return plain | {file.place: file.path for file in others if file.place.name}


def _versions(file: _File) -> dict[str, list[Cell]]:
    """The cells of a notebook without their outputs, under a note if there is a choice of them."""
    named = ".ipynb" in file.path.name.lower()
    if not file.path.is_file():
        return {}
    with file.path.open("rb") as stream:
        if not named and b"{" not in stream.read(64):
            return {}
    data, sides = file.path.read_bytes(), []
    conflict = b"<<<<<<<" in data
    for side in [rb"\1", rb"\2"] if conflict else [b""]:
        try:
            cells = parse_notebook(_CONFLICT.sub(side, data) if side else data, file.name)["cells"]
        except ValueError as error:
            if conflict and named:
                raise ValueError(f"{file.name} has conflict markers; finish the merge") from error
            if named:
                raise
            return {}
        for cell in cells:
            text = cell["source"].encode(errors="replace")
            cell["source"] = _CONFLICT.sub(side, text).decode()
        kept = ("cell_type", "source", "id", "attachments")
        sides.append(
            [
                {key: cell[key] for key in kept if key in cell}
                | {"metadata": {"nbgrader": marks(cell)}}
                for cell in cells
            ]
        )
    if not conflict:
        return {"": sides[0]}
    note = "the file has the conflict markers of a merge; this row takes"
    if [cell["source"] for cell in sides[0]] == [cell["source"] for cell in sides[1]]:
        return {f"{note} both sides, whose cells agree": sides[0]}
    return {f"{note} the first side": sides[0], f"{note} the second side": sides[1]}


def _defined(cells: list[Cell]) -> set[str]:
    names = set(re.findall(r"\bdef (\w+)", "\n".join(cell["source"] for cell in cells)))
    return names.union(*(binds(cell["source"]) for cell in cells if cell["cell_type"] == "code"))


def _is_an_attempt(cells: list[Cell], source: list[Cell]) -> bool:
    """Whether the notebook has cells of the handout, or else half of the functions asked for."""
    asked = answer_names(source)
    return shares_labels(source, cells) or 2 * len(asked & _defined(cells)) >= len(asked)


def _recognise(cells: list[Cell], source: list[Cell], name: str) -> list[str]:
    """Notes on a notebook of this assignment, and a ValueError for any other."""
    asked, defined = answer_names(source), _defined(cells)
    text = "\n".join(cell["source"] for cell in cells)
    if not shares_labels(source, cells):
        if any(map(marks, cells)) or not asked & defined:
            raise ValueError(f"{name} seems to be another assignment, or none")
    ours, theirs = (max(edition(cell) or 0 for cell in side) for side in (source, cells))
    # The first edition had no number: it is known by a copy of the cell that now bears one.
    if not theirs and any(c["source"].partition("\n")[0] in text for c in source if edition(c)):
        theirs = 1
    if theirs in (0, ours or 1):
        return []
    note = (
        f"{name} is {'an older' if theirs < ours else 'a newer'} handout (edition {theirs}) than "
        f"the source (edition {ours or 1})"
    )
    if asked - defined:  # it was set other questions
        raise ValueError(note)
    return [f"{note}; grade it with the source from which it was released"]
