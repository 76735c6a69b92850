"""Grading one student again, into a table in which the instructor has begun to type."""

import itertools
import re
from pathlib import Path

from jhj_course import feedback, reading, trial
from jhj_course.downloads import Entry, one_student
from jhj_course.grading import grade_student
from jhj_course.marksheet import MAXIMA, Marksheet, Row, read_marksheet, same_id
from jhj_course.matching import same_name
from jhj_course.naming import read_names
from jhj_course.report import Report
from jhj_course.source import read_source
from jhj_course.spreadsheet import number

# Who a student is, and when they handed in, does not change with a new notebook.
_KEPT = {"student", "student_id", "attempt", "late"}
_CHANGED = "the written answer may have changed, so look at its mark again"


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

    number = max((page.number for page in sheet.pages), default=0) + 1
    number = min((row.page.number for row in rows if row.page), default=number)
    taken = lambda k: any([*folder.glob(f"*-before-{k}*"), *folder.glob(f"*-regraded-{k}.*")])
    k = next(k for k in itertools.count(1) if not taken(k))
    page = report.row["feedback"] = feedback.file_name(number, name, f"-regraded-{k}")
    # The members of a group have a row each, and share a page.
    rows += [r for r in sheet.rows if r not in rows and r.page and r.page.number == number]
    said = _replace(sheet, rows, report)
    if sheet.path.read_bytes() != before:
        raise ValueError(f"{sheet.path} was saved meanwhile, and is left as it is; run this again")

    copy, draft = sheet.path.with_stem(f"{sheet.path.stem}-before-{k}"), folder / f".draft-{k}"
    answers, earlier = folder / f"written-{Path(page).stem}.ipynb", folder / f"feedback-before-{k}"
    copy.write_bytes(before)
    draft.write_bytes(sheet.table.encode())
    draft.replace(sheet.path)  # first, since it fails while Excel has the table open
    (folder / page).parent.mkdir(exist_ok=True)
    (folder / page).write_bytes(report.page.encode(errors="replace"))
    answers.write_bytes(reading.notebook(source, [report.script]))
    for old in (folder / each.file for each in sheet.pages if each.number == number):
        earlier.mkdir(exist_ok=True)
        old.rename(earlier / old.name)
    print(*said, sep="\n")
    print(f"Changed {sheet.path}, and kept the earlier table as {copy.name}.")
    print(f"The written answers are in {answers.name}.")


def _rows_of(sheet: Marksheet, entry: Entry, student: str | None, new: bool) -> list[Row]:
    by_file = _named_like(sheet, entry)
    rows = _called(sheet, student) if student else by_file or _called(sheet, entry.student)
    wanted = student or entry.student
    if len({row.key for row in rows}) > 1:
        raise ValueError(f"{wanted} fits {' and '.join(map(str, rows))}; give one as --student")
    if by_file and not any(row in rows for row in by_file):
        raise ValueError(
            f"{entry.path.name} is named for {by_file[0]}; rename it if it is {wanted}'s"
        )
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


def _named_like(sheet: Marksheet, entry: Entry) -> list[Row]:
    """A name by itself can be misread, so it is read among those of the class."""
    names = [f"{row.student}.ipynb" for row in sheet.rows] + [f"{entry.student}.ipynb"]
    read = read_names(list(dict.fromkeys(names)))[1]
    *theirs, own = [(read[name].person, read[name].student_id) for name in names]
    same = [row for row in sheet.rows if row.student == entry.student]
    return same or [row for row, who in zip(sheet.rows, theirs) if who == own and any(own)]


def _called(sheet: Marksheet, name: str) -> list[Row]:
    return [row for row in sheet.rows if name in (row.student, row.student_id)] or [
        row
        for row in sheet.rows
        if same_id(name, row.student)
        or same_id(name, row.student_id)
        or same_name(name, row.person)
    ]


def _require_same_assignment(sheet: Marksheet, report: Report, source_file: Path) -> None:
    columns = list(report.row)
    checks = columns[columns.index("written_max") + 1 : columns.index("notes")]
    graded = {name for page in sheet.pages for name in page.checks} or set(sheet.header)
    same = all(sheet.maximum(name) == report.row[name] for name in MAXIMA)
    if not same or not {name.lower() for name in checks} <= {name.lower() for name in graded}:
        raise ValueError(f"{source_file} has other checks or points than {sheet.path}")


def _replace(sheet: Marksheet, rows: list[Row], report: Report) -> list[str]:
    """Give each of these students one new row, in the place of their first. Say what changed."""
    students: dict[tuple[str, str], list[Row]] = {}
    for row in rows:
        students.setdefault(row.key, []).append(row)
    table, said = sheet.table, []
    for olds in students.values() or [[]]:
        values, changed = _merged(sheet, olds, report)
        if olds:
            table.rows[olds[0].index] = values
        else:
            table.rows.insert(sheet.rows[-1].index + 1, values)
        was = " or ".join(row.cells["code_points"] or "not graded" for row in olds) or "no row"
        score = f"{report.row['code_points']} of {report.row['code_max']}"
        said.append(f"{olds[0].student if olds else report.student}: {score} (before: {was})")
        said += [f"  {_CHANGED}"] * changed
    for index in sorted(
        (row.index for olds in students.values() for row in olds[1:]), reverse=True
    ):
        del table.rows[index]
    return said


def _merged(sheet: Marksheet, rows: list[Row], report: Report) -> tuple[list[str], bool]:
    """The new row with all that was typed into the old ones, and whether to mark it again."""
    fresh = {name.lower(): value for name, value in report.row.items()}
    pages = "".join(row.page.text for row in rows if row.page)
    new = {c.lower(): feedback.as_read(text) not in pages for c, text in report.written.items()}
    changed = bool(pages) and any(new.values())
    # A 0 stands only for the very answer that got it, and not for one that may be elsewhere.
    doubtful = {c.lower() for c, text in report.written.items() if new[c.lower()] or text is None}
    doubtful |= {"written_points"} if doubtful else set()
    olds = [sheet.table.rows[row.index] + [""] * len(sheet.header) for row in rows]
    comma = sheet.table.separator == ";" or any(
        re.fullmatch(r"\d+,\d+", cell) for row in sheet.rows for cell in row.cells.values()
    )
    values = []
    for k, column in enumerate(sheet.header):
        value, written = fresh.get(column, ""), column.startswith("written_points")
        typed = list(dict.fromkeys(old[k] for old in olds if old[k].strip()))
        if written and (column in doubtful or len(typed) > 1):
            kept = [cell for cell in typed if number(cell) != 0]
            changed, typed = changed or bool(typed and not kept and not value), kept
        if column in _KEPT and rows:
            value = olds[0][k]
        elif written or column in ("adjustment", "comment") or column not in fresh:
            if len(typed) > 1:
                raise ValueError(f"{rows[0].student} has rows that differ in {column}; keep one")
            value = typed[0] if typed else value
        elif comma and re.fullmatch(r"\d+\.\d+", value):
            value = value.replace(".", ",")
        values.append(value)
    if changed and "notes" in sheet.header:
        values[sheet.header.index("notes")] = " | ".join(filter(None, [_CHANGED, fresh["notes"]]))
    return values, changed
