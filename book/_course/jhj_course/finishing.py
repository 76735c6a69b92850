"""From the marks typed into grades.csv to totals, final feedback and a gradebook to import."""

import re
import sys
from decimal import Decimal
from pathlib import Path

from jhj_course.feedback import file_name
from jhj_course.gradebooks import read_gradebook
from jhj_course.grading import UNFINISHED, require_new
from jhj_course.marksheet import Marksheet, Row, read_marksheet
from jhj_course.matching import match
from jhj_course.spreadsheet import Table, as_id, as_text, number, shown, text
from jhj_course.totals import Total, add_up

_COLUMNS = "student student_id total max code_points written_points adjustment comment feedback"


def finish(
    marked: Path,
    folder: Path,
    export: Path | None = None,
    column: str | None = None,
    encoding: str | None = None,
) -> None:
    """Finish every student who can be. If any cannot, name them and exit with the status 1."""
    require_new(folder, "OUT")
    if column and not export:
        raise ValueError("--column is a column of the gradebook, so it needs --gradebook")
    sheet = read_marksheet(marked, encoding)
    if (sign := sheet.path.with_name(UNFINISHED)).exists():
        raise ValueError(
            f"grade did not reach the end of the class; to go on anyway, delete {sign}"
        )
    totals, problems = {}, {}
    for row in sheet.rows:
        try:
            totals[row.index] = add_up(sheet, row)
        except ValueError as error:
            problems[row.index] = str(error)
    _tell("Check that these are meant", _surprises(sheet, totals))
    if not totals:
        listed = "".join(f"\n  {row}: {problems[row.index]}" for row in sheet.rows)
        raise ValueError(f"no row of {sheet.path} is complete, so nothing was written:{listed}")

    files: dict[str, bytes] = {}
    unmatched: list[str] = []
    if export:
        data, unmatched = _gradebook(sheet, totals, export, column, encoding)
        files[f"gradebook{export.suffix}"] = data
    names = ["totals.csv", *files, "feedback"]
    table = Table([[*_COLUMNS.split(), "problem"]])
    order = lambda row: (row.page.number if row.page else float("inf"), row.student, row.student_id)
    for count, row in enumerate(sorted(sheet.rows, key=order), start=1):
        cells = [""] * 7 + [as_text(problems.get(row.index, ""))]
        if total := totals.get(row.index):
            files[file := file_name(count, row.student)] = _page(row, total).encode()
            marks = total.points, total.maximum, total.code, total.written, total.adjustment
            cells = [*map(shown, marks), as_text(total.comment), file, ""]
        table.rows.append([as_text(row.student), as_id(row.student_id), *cells])
    (folder / "feedback").mkdir(parents=True)
    for name, data in (files | {"totals.csv": table.encode()}).items():
        with (folder / name).open("xb") as stream:
            stream.write(data)

    print(
        f"Finished {len(totals)} of {len(sheet.rows)} rows. Wrote {', '.join(names)} in {folder}."
    )
    _tell(
        "No total", [f"{row}: {problems[row.index]}" for row in sheet.rows if row.index in problems]
    )
    _tell("Not put into the gradebook", unmatched)
    if problems or unmatched:
        sys.exit(f"Not finished: mend those rows of {sheet.path}, and run again with a new OUT.")


def _tell(heading: str, lines: list[str]) -> None:
    if lines:
        printable = ("".join(filter(str.isprintable, line)) for line in lines)
        print("\n  ".join([f"{heading}:", *printable]), flush=True)


def _surprises(sheet: Marksheet, totals: dict[int, Total]) -> list[str]:
    """What may be meant, and may be a slip."""
    lines = [f"the column {name!r} is not read" for name in sheet.unread]
    for other in sheet.path.parent.glob("grades*"):
        if other.stat().st_mtime > sheet.path.stat().st_mtime and "-before-" not in other.name:
            lines.append(f"{other.name} is newer than {sheet.path.name}, and is not read")
    listed = {row.page.number for row in sheet.rows if row.page}
    absent = {page.number: page.student for page in sheet.pages if page.number not in listed}
    lines += [f"{student} was graded, but has no row" for student in absent.values()]
    owners: dict[str, Row] = {}
    for row in sheet.rows:
        if total := totals.get(row.index):
            if row.page is None:
                lines.append(f"{row} has no page from grade, so its feedback has the marks alone")
            elif row.page.code_points not in (None, total.code):
                lines.append(
                    f"{row} has {shown(total.code)} for the code, not {row.page.code_points}"
                )
            if row.page and (first := owners.setdefault(row.page.file, row)) is not row:
                lines.append(f"{row} gets the same results of the checks as {first}")
            if not sheet.table.encoding.startswith("utf") and re.search(r"\?[?\w]", total.comment):
                lines.append(f"{row} has a comment that may have lost letters: {total.comment}")
            if total.adjustment > 0:
                lines.append(f"{row} gains {shown(total.adjustment)}; a penalty needs a minus sign")
    return lines


def _page(row: Row, total: Total) -> str:
    out_of = lambda mark, maximum: f"{shown(mark)} of {shown(maximum)}"
    lines = [f"Feedback for {row.person or row.student_id or row.student}", ""]
    lines.append(f"Total: {out_of(total.points, total.maximum)} points")
    if total.code_max:
        lines.append(f"  Code: {out_of(total.code, total.code_max)}")
    if total.written_max:
        lines.append(f"  Written: {out_of(total.written, total.written_max)}")
        lines += [f"    {name}: {out_of(mark, worth)}" for name, mark, worth in total.parts]
    if total.adjustment:
        lines.append(f"  Adjustment: {'+' * (total.adjustment > 0)}{shown(total.adjustment)}")
    if total.comment:
        lines += ["", "Comment", *(f"  {line}" for line in total.comment.splitlines())]
    if row.page and row.page.code_points is not None:
        heading = "The automatic checks"
        if row.page.code_points != total.code:
            heading += f", whose sum your instructor changed to {shown(total.code)}"
        lines += ["", heading + row.page.report.removeprefix("Code")]
    return "\n".join([*lines, ""])


def _gradebook(
    sheet: Marksheet,
    totals: dict[int, Total],
    export: Path,
    wanted: str | None,
    encoding: str | None,
) -> tuple[bytes, list[str]]:
    """The filled copy of an export, and the rows whose marks are not in it."""
    book = read_gradebook(export, [row.person for row in sheet.rows], encoding)
    column = book.choose(wanted, next(iter(totals.values())).maximum)
    found, unmatched = match(sheet.rows, book.people)
    marks: dict[int, Decimal] = {}
    surprises = []
    for row in (row for row in sheet.rows if row.index in totals):
        people, points = found.get(row.index, []), totals[row.index].points
        if len(people) > 1:
            surprises.append(f"{row} is a group: {'; '.join(map(str, people))}")
        for person in people:
            row.person = person.names[0] if len(people) == 1 else row.person  # for the feedback
            old = text(book.table.rows[person.index][column])
            if old.upper() in ("EX", "EXCUSED", "N/A"):
                surprises.append(f"{person} keeps {old}, and does not get {shown(points)}")
                continue
            if old not in ("", "-", "Needs Grading") and number(old) != points:
                surprises.append(f"{person} had {old}, and now has {shown(points)}")
            marks[person.index] = points
    print(
        f"Filled {len(marks)} cells of {book.header[column]!r} in a copy of {book.system}'s export."
    )
    _tell("Check that these are meant in the gradebook", surprises)
    claimed = {p.index for index in found.keys() & totals.keys() for p in found[index]}
    _tell(
        "In the gradebook, and left as they were",
        [str(p) for p in book.people if p.index not in claimed],
    )
    lost = [
        f"{r}: {unmatched[r.index]}" for r in sheet.rows if r.index in unmatched.keys() & totals
    ]
    return book.filled(column, marks), lost
