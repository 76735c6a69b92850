"""Reading grades.csv back, from any release and as a spreadsheet saved it: whose is each row?"""

import re
from collections import Counter
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from pathlib import Path

from jhj_course.feedback import Page, page_number, read_pages
from jhj_course.naming import read_names
from jhj_course.spreadsheet import Table, number, read_table, shown, text

MAXIMA = ["code_max", "written_max"]
_NEEDED = ["student", "code_points", "code_max", "written_points", "written_max"]
_OPTIONAL = "status notes file feedback student_id attempt late adjustment comment".split()
_WRITTEN_PART = re.compile(r"written_points: (.+) \(of (\d+(?:\.\d+)?)\)", re.I)


@dataclass
class Row:
    """A row, with its page of feedback. `fault` says why it cannot be trusted.

    Attributes:
        index: its place in the table; a spreadsheet calls it row `index + 1`.
        cells: by their columns, in lower case.
        person: the student's name without what a system put around it, or "" if none is known.
        stale: whether the student was regraded after this row was written.
    """

    index: int
    cells: dict[str, str]
    page: Page | None
    student: str
    student_id: str = ""
    person: str = ""
    fault: str = ""
    stale: bool = False

    def __str__(self) -> str:
        return f"{self.student or 'no name'} (row {self.index + 1})"

    def bears(self, student_id: str) -> bool:
        """Whether a system has put this id into the student's name."""
        return bool(student_id) and f"_{student_id}_" in f"_{self.student}"

    @property
    def key(self) -> tuple[str, str]:
        """The same for two rows of one student."""
        return self.student_id, "" if self.student_id else self.student


@dataclass
class Marksheet:
    """The table, and the pages of feedback beside it.

    Attributes:
        questions: by their own columns, the label and the maximum of the written questions.
        unread: the columns that the instructor has added.
    """

    path: Path
    table: Table
    header: list[str]
    rows: list[Row]
    pages: list[Page]
    questions: dict[str, tuple[str, Decimal]]
    unread: list[str]

    def maximum(self, column: str) -> str:
        """What most rows have, so that a row typed by hand need not repeat it."""
        if not (counts := self._maxima[column]):
            raise ValueError(f"{self.path} has no number in its column {column}")
        return counts.most_common(1)[0][0]

    @cached_property
    def _maxima(self) -> dict[str, Counter[str]]:
        values = {c: [number(row.cells[c]) for row in self.rows] for c in MAXIMA}
        return {c: Counter(shown(v) for v in values[c] if v is not None) for c in MAXIMA}


def read_marksheet(marked: Path, encoding: str | None = None) -> Marksheet:
    """`marked` is the folder that `grade` wrote, or a table in it."""
    path = marked / "grades.csv" if marked.is_dir() else marked
    if not path.is_file():
        raise ValueError(f"MARKED must be a folder that grade wrote, but there is no {path}")
    pages = read_pages(path.parent)
    is_header = lambda row: len(set(_NEEDED) & set(map(_column, row))) > 1
    table = read_table(path, is_header, [page.student for page in pages], encoding)
    if table is None:
        raise ValueError(f"{path} has no header with the columns {', '.join(_NEEDED)}")
    header = list(map(_column, table.rows[table.top]))
    parts = (_WRITTEN_PART.fullmatch(text(cell)) for cell in table.rows[table.top])
    questions = {_column(m[0]): (m[1], Decimal(m[2])) for m in parts if m}
    checks = {check.lower() for page in pages for check in page.checks}
    known = [*_NEEDED, *_OPTIONAL, *sorted(checks), *questions]
    for name in known:
        if header.count(name) > 1 or name in _NEEDED and name not in header:
            raise ValueError(f"{path} needs one column {name}, but has {header.count(name)}")

    rows = []
    for index, values in enumerate(table.rows):
        if index > table.top and any(map(text, values)) and list(map(_column, values)) != header:
            rows.append(_row(index, header, values, pages))
    if not rows:
        raise ValueError(f"{path} has no rows beneath its header")
    _identify(rows, "student_id" in header)
    unread = [name for name in header if name and name not in known]
    return Marksheet(path, table, header, rows, pages, questions, unread)


def same_id(a: str, b: str) -> bool:
    """Whether two ids are equal, but for case and what a spreadsheet does to a number.

    >>> same_id("007", "7"), same_id("4021.0", "4021"), same_id("AB1", "ab1"), same_id("", "")
    (True, True, True, False)
    """
    plain = lambda id: re.sub(r"^0*(\d+)([.,]0+)?$", r"\1", id).casefold()
    return bool(a) and plain(a) == plain(b)


def _column(cell: str) -> str:
    return text(cell).lower()


def _row(index: int, header: list[str], values: list[str], pages: list[Page]) -> Row:
    cells = dict.fromkeys(header, "") | {name: text(value) for name, value in zip(header, values)}
    student, file = cells["student"], cells.get("feedback", "")
    namesakes = [page for page in pages if page.student == student]
    # A code page turns the letters that it lacks into question marks. A page's number survives.
    wanted = page_number(file)
    numbered = [page for page in pages if page.number == wanted]
    copy = lambda file: re.findall(r"(-regraded)?(-\d+)?\.txt$", file)
    found = [page for page in numbered if page.file == file]
    found = found or [page for page in numbered if copy(page.file) == copy(file)]
    found = found if file else namesakes
    newer = [page for page in numbered if "-regraded-" in page.file and not found]
    found = found or newer
    row = Row(index, cells, found[0] if len(found) == 1 else None, student, stale=bool(newer))
    if row.page and _damaged(student, row.page.student):
        row.student = row.page.student
    if any(map(text, values[len(header) :])) or file and wanted is None:
        row.fault = "its cells have slipped out of their columns; is there a comma outside quotes?"
    elif not student:
        row.fault = "the student's name is missing"
    elif row.page and row.student != row.page.student and namesakes:
        row.fault = f"its feedback is {row.page.student}'s; were only some of the columns sorted?"
    return row


def _damaged(cell: str, original: str) -> bool:
    """Whether a spreadsheet, and not the instructor, has changed a name or an id."""
    rounded = re.fullmatch(r"\d([.,]\d+)?E\+\d+", cell) and original.isdigit()
    return bool(rounded or re.search("[?\ufffd]", cell)) or same_id(cell, original)


def _identify(rows: list[Row], has_ids: bool) -> None:
    """The first release kept the system's id only within the student's name."""
    _, read = read_names(list({f"{row.student}.ipynb": None for row in rows}))
    for row in rows:
        name = read[f"{row.student}.ipynb"]
        row.student_id = row.cells["student_id"] if has_ids else name.student_id
        if name.student_id and _damaged(row.student_id, name.student_id):
            row.student_id = name.student_id
        if name.student_id not in ("", row.student_id) and row.student_id:
            owners = [r for r in rows if read[f"{r.student}.ipynb"].student_id == row.student_id]
            if not row.bears(row.student_id):
                owners += [other for other in rows if other.bears(row.student_id)]
            if owners:
                row.fault = f"its id is that of {owners[0]}; were only some of the columns sorted?"
        front = re.match(rf"(|.*?_)(LATE_|late_)?{re.escape(row.student_id)}_", row.student)
        if "_attempt_" in row.student and row.student_id:  # Blackboard's files bear no name
            row.person = ""
        elif row.student_id and front:
            row.person = front[1].strip("_")
        else:
            row.person = name.person or row.student
