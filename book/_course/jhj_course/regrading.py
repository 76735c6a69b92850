"""Grading one student again, into a table in which the instructor has begun to type."""

import itertools
import re
from collections.abc import Iterable
from pathlib import Path

from jhj_course import feedback, reading, trial
from jhj_course.downloads import Entry, one_student
from jhj_course.grading import grade_student
from jhj_course.marksheet import Marksheet, Row, read_marksheet, same_id
from jhj_course.report import Report
from jhj_course.source import read_source
from jhj_course.spreadsheet import number

# Who a student is, and when they handed in, does not change with a new notebook.
_KEPT = {"student", "student_id", "attempt", "late"}


def regrade(
    source_file: Path,
    notebook: Path,
    marked: Path,
    timeout: float,
    student: str | None = None,
    new: bool = False,
    encoding: str | None = None,
) -> None:
    """Replace the student's row, or add one. The table as it was is kept beside it."""
    source, entry = read_source(source_file), one_student(notebook)
    sheet = read_marksheet(marked, encoding)
    folder, before = sheet.path.parent, sheet.path.read_bytes()
    if (lock := folder / f".~lock.{sheet.path.name}#").exists():
        raise ValueError(f"{sheet.path} is open in a spreadsheet ({lock.name}); save and close it")
    rows = _rows_of(sheet, entry, student, new)
    name = rows[0].student if rows else student or entry.student
    with trial.runners(source, timeout, 1) as (scratch, (runner,)):
        source = trial.tried(source_file, source, runner)
        entry = entry._replace(student=name, doubts=() if rows else entry.doubts)
        report, *others = grade_student(source, [entry], runner, scratch, False)
    if others or report.row["status"] == "not graded":
        raise ValueError(f"{notebook} is not one notebook to grade: {report.row['notes']}")
    _require_same_assignment(sheet, report, source_file)

    numbers = [row.page.number for row in rows if row.page]
    number = min(numbers, default=max((page.number for page in sheet.pages), default=0) + 1)
    page = _unused(folder / feedback.file_name(number, name, k) for k in itertools.count(1))
    report.row["feedback"] = f"feedback/{page.name}"
    advice = _replace(sheet, rows, report)
    if sheet.path.read_bytes() != before:
        raise ValueError(f"{sheet.path} was saved meanwhile, and is left as it is; run this again")
    copy = _unused(
        sheet.path.with_stem(f"{sheet.path.stem}-before-{k}") for k in itertools.count(1)
    )
    answers = _unused(
        folder / f"written-{page.stem}{'-again' * k}.ipynb" for k in itertools.count()
    )
    draft = _unused(folder / f".draft-{k}.csv" for k in itertools.count())
    page.parent.mkdir(exist_ok=True)
    copy.write_bytes(before)
    page.write_bytes(report.page.encode(errors="replace"))
    answers.write_bytes(reading.notebook(source, [report.script]))
    draft.write_bytes(sheet.table.encode())
    draft.replace(sheet.path)

    was = " or ".join(row.cells["code_points"] or "not graded" for row in rows) or "no row"
    print(
        f"{name}: {report.row['code_points']} of {report.row['code_max']} (before: {was}).", *advice
    )
    print(f"Changed {sheet.path}, and kept the earlier table as {copy.name}.")
    print(f"The written answers are in {answers.name}.")


def _unused(paths: Iterable[Path]) -> Path:
    return next(path for path in paths if not path.exists())


def _rows_of(sheet: Marksheet, entry: Entry, student: str | None, new: bool) -> list[Row]:
    wanted = student or entry.student_id or entry.student
    rows = [row for row in sheet.rows if wanted in (row.student, row.student_id)] or [
        row
        for row in sheet.rows
        if any(same_id(wanted, name) for name in (row.student, row.student_id, row.person))
    ]
    if len({row.key for row in rows}) > 1:
        raise ValueError(f"{wanted} fits {' and '.join(map(str, rows))}; give one as --student")
    if new and rows:
        raise ValueError(f"{rows[0]} is in {sheet.path} already; leave out --new to replace it")
    if not new and not rows:
        raise ValueError(
            f"{sheet.path} has no row for {wanted}; give --student the name or id that it has "
            "there, or add a student with --new"
        )
    if faulty := [row for row in rows if row.fault]:
        raise ValueError(f"mend {faulty[0]} first: {faulty[0].fault}")
    return rows


def _require_same_assignment(sheet: Marksheet, report: Report, source_file: Path) -> None:
    columns = list(report.row)
    checks = columns[columns.index("written_max") + 1 : columns.index("notes")]
    graded = {name for page in sheet.pages for name in page.checks} or set(sheet.header)
    same = all(sheet.maximum(name) == report.row[name] for name in ["code_max", "written_max"])
    if not same or not {name.lower() for name in checks} <= {name.lower() for name in graded}:
        raise ValueError(f"{source_file} has other checks or points than {sheet.path}")


def _replace(sheet: Marksheet, rows: list[Row], report: Report) -> list[str]:
    """Put the new row into the table in place of the old ones. Return advice on what was typed."""
    table, advice = sheet.table, []
    fresh = {name.lower(): value for name, value in report.row.items()}
    changed = any(text not in r.page.text for r in rows if r.page for text in report.written)
    olds = [table.rows[row.index] + [""] * len(sheet.header) for row in rows]
    comma = table.separator == ";" or any(
        re.fullmatch(r"\d+,\d+", cell) for row in sheet.rows for cell in row.cells.values()
    )
    values = []
    for k, column in enumerate(sheet.header):
        value, written = fresh.get(column, ""), column.startswith("written_points")
        typed = list(dict.fromkeys(old[k] for old in olds if old[k].strip()))
        if written and (changed or len(typed) > 1):
            typed = [cell for cell in typed if number(cell) != 0]  # that was for a blank
        if column in _KEPT and rows:
            value = olds[0][k]
        elif written or column in ("adjustment", "comment") or column not in fresh:
            if len(typed) > 1:
                raise ValueError(f"{rows[0].student} has rows that differ in {column}; keep one")
            value = typed[0] if typed else value
        elif comma and re.fullmatch(r"\d+\.\d+", value):
            value = value.replace(".", ",")
        values.append(value)
    if changed:
        advice.append("The written answer has changed, so look at its mark again.")
        if "notes" in sheet.header:
            note = "the written answer has changed since it was first graded"
            values[sheet.header.index("notes")] = " | ".join(filter(None, [note, fresh["notes"]]))
    place = rows[0].index if rows else sheet.rows[-1].index + 1
    for row in reversed(rows):
        del table.rows[row.index]
    table.rows.insert(place, values)
    return advice
