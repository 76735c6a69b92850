"""What grading gives for a submission: a row of grades.csv, feedback, and answers to be marked."""

import functools
from typing import NamedTuple

from jhj_course import feedback, reading
from jhj_course.handout import Cell
from jhj_course.marking import Marks, mark
from jhj_course.running import Runner
from jhj_course.source import is_check, is_written, label, points
from jhj_course.spreadsheet import as_id, as_text
from jhj_course.submissions import Submission


class Report(NamedTuple):
    """All that is kept of a submission, once its files are gone."""

    student: str
    row: dict[str, str]
    page: str
    written: dict[str, str | None]  # by the column of each answer's mark
    script: reading.Script


def assess(source: list[Cell], submission: Submission, runner: Runner) -> Report:
    marks = None
    if submission.cells is not None:
        run = functools.partial(runner.run, files=submission.beside, home=submission.home)
        marks = mark(source, submission.cells, run, bool(submission.unread or submission.receipt))
    notes = submission.notes + submission.faults + (marks.notes if marks else [])
    notes += [f"not read as this notebook: {', '.join(submission.unread)}"] * bool(
        submission.unread
    )
    written = marks.written if marks else {}
    return Report(
        submission.entry.student,
        _row(source, submission, marks, " ".join(" | ".join(notes).split())),
        feedback.page(source, submission, marks),
        {reading.column(source, c): written.get(label(c)) for c in filter(is_written, source)},
        reading.script(submission, written, notes),
    )


def _row(
    source: list[Cell], submission: Submission, marks: Marks | None, notes: str
) -> dict[str, str]:
    """Points that nobody has awarded yet are empty, and not zero. A new column goes at the end."""
    checks, written = list(filter(is_check, source)), list(filter(is_written, source))
    blank = lambda cell: marks is not None and marks.written[label(cell)] == ""
    if len(notes) > 2000:
        notes = f"{notes[:1960]}... (written.ipynb has the rest)"
    entry = submission.entry
    columns = {
        "student": as_text(entry.student),
        "status": "not graded" if marks is None else "see notes" if notes else "graded",
        "code_points": f"{sum(marks.scores.values()):g}" if marks else "",
        "code_max": f"{sum(map(points, checks)):g}",
        "written_points": "0" if marks and all(map(blank, written)) else "",
        "written_max": f"{sum(map(points, written)):g}",
        **{label(c): f"{marks.scores[label(c)]:g}" if marks else "" for c in checks},
        "notes": as_text(notes),
        "file": as_text(submission.file),
        "feedback": "",
    }
    later = {"student_id": as_id(entry.student_id), "attempt": entry.attempt, "late": entry.late}
    later |= {"adjustment": "", "comment": ""}
    if len(written) > 1:
        later |= {reading.column(source, cell): "0" * blank(cell) for cell in written}
    return columns | {name: value for name, value in later.items() if name not in columns}
