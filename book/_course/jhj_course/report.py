"""What grading writes: a row of the spreadsheet and a page of feedback for each submission."""

import re

from jhj_course.handout import Cell
from jhj_course.marking import Marks
from jhj_course.source import is_check, is_written, label, points
from jhj_course.submissions import Submission

_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_NOT_TEXT = re.compile(rf"(true|false)$|({_MONTHS})[a-z]*[\s\d.,/-]*\d$", re.I)


def as_text(value: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a number, date or formula.

    >>> [as_text(name) for name in ["Zoë", "007", "=1+1", "May 4"]]
    ['Zoë', "'007", "'=1+1", "'May 4"]
    """
    safe = not value or (value[0].isalpha() and not _NOT_TEXT.match(value))
    return value if safe else f"'{value}"


def _scores(source: list[Cell], marks: Marks) -> dict[str, float]:
    checks = filter(is_check, source)
    return {label(c): 0.0 if marks.failures[label(c)] else points(c) for c in checks}


def _title(source: list[Cell], check: Cell) -> str:
    """The heading above a check, which a student can find, and the label of its column."""
    prose = [c["source"] for c in source[: source.index(check)] if c["cell_type"] == "markdown"]
    headings = re.findall(r"(?m)^##+ +(.*?)(?: \([\d.]+ points?\))?$", "\n".join(prose))
    return f"{headings[-1]} ({label(check)})" if headings else label(check)


def _maximum(source: list[Cell], *, written: bool) -> float:
    return sum(map(points, filter(is_written if written else is_check, source)))


def _notes(submission: Submission, marks: Marks | None) -> list[str]:
    unread = [f"not read as this notebook: {', '.join(submission.unread)}"]
    return submission.notes + (marks.notes if marks else []) + unread * bool(submission.unread)


def row(
    source: list[Cell], submission: Submission, marks: Marks | None, feedback_file: str
) -> dict[str, str]:
    """The columns of the CSV. Points that nobody has awarded yet are empty, and not zero."""
    scores = _scores(source, marks) if marks else {}
    unanswered = marks is not None and all(text == "" for text in marks.written.values())
    entry, notes = submission.entry, " ".join(" | ".join(_notes(submission, marks)).split())
    if len(notes) > 2000:
        notes = f"{notes[:1960]}... (the feedback has the rest)"
    columns = {
        "student": as_text(entry.student),
        "status": "not graded" if marks is None else "see notes" if notes else "graded",
        "code_points": f"{sum(scores.values()):g}" if marks else "",
        "code_max": f"{_maximum(source, written=False):g}",
        "written_points": "0" if unanswered else "",
        "written_max": f"{_maximum(source, written=True):g}",
        **{label(c): f"{scores[label(c)]:g}" if marks else "" for c in filter(is_check, source)},
        "notes": as_text(notes),
        "file": as_text(submission.file),
        "feedback": feedback_file,
    }
    # A plain number must stay one, or a spreadsheet will not find it in the gradebook.
    plain = re.fullmatch(r"[1-9]\d{0,10}", entry.student_id)
    columns.setdefault("student_id", entry.student_id if plain else as_text(entry.student_id))
    columns.setdefault("attempt", entry.attempt)
    columns.setdefault("late", entry.late)
    return columns


def feedback(source: list[Cell], submission: Submission, marks: Marks | None) -> str:
    lines = [f"Feedback for {submission.entry.student}", f"File: {submission.file}", ""]
    foot = ["", submission.receipt] * bool(submission.receipt)
    if submission.ignored:
        foot += ["", f"Ignored, as hidden or made by the system: {', '.join(submission.ignored)}"]
    if marks is None:
        return "\n".join([*lines, "Not graded:", *_notes(submission, marks), *foot, ""])
    scores = _scores(source, marks)
    lines.append(f"Code: {sum(scores.values()):g} of {_maximum(source, written=False):g} points")
    for cell in filter(is_check, source):
        name = label(cell)
        lines.append(f"  {_title(source, cell)}: {scores[name]:g} of {points(cell):g}")
        lines += [f"      {line}" for line in (marks.failures[name] or "").splitlines()]
    if notes := _notes(submission, marks):
        lines += ["", "Notes", *(f"  {note}" for note in notes)]
    for cell in filter(is_written, source):
        heading = f"Written answer {label(cell)}: {points(cell):g} points, marked by the instructor"
        lines += ["", heading, "", marks.written[label(cell)] or "(no answer found)"]
    return "\n".join([*lines, *foot, ""])
