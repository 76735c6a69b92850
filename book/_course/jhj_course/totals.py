"""Adding up a student's marks. A mark that is missing or impossible is refused, and is never 0."""

import re
from decimal import Decimal
from typing import NamedTuple

from jhj_course.marksheet import MAXIMA, Marksheet, Row
from jhj_course.spreadsheet import number, shown

Parts = list[tuple[str, Decimal, Decimal]]  # each written question's label, mark and maximum


class Total(NamedTuple):
    code: Decimal
    code_max: Decimal
    written: Decimal
    written_max: Decimal
    parts: Parts
    adjustment: Decimal
    comment: str

    @property
    def points(self) -> Decimal:
        return self.code + self.written + self.adjustment

    @property
    def maximum(self) -> Decimal:
        return self.code_max + self.written_max


def add_up(sheet: Marksheet, row: Row) -> Total:
    """A ValueError says what the instructor must mend in this row."""
    if row.fault:
        raise ValueError(row.fault)
    if row.stale:
        raise ValueError("this row is from before the student was regraded; regrade them again")
    if len(twins := [str(other.index + 1) for other in sheet.rows if other.key == row.key]) > 1:
        raise ValueError(f"this student has the rows {' and '.join(twins)}; keep one")
    code_max, written_max = (_maximum(sheet, row, name) for name in MAXIMA)
    code = _code(row, code_max)
    written, parts = _written(sheet, row, written_max)
    # An earlier release let a check take the name of either column.
    own = {k: v for k, v in row.cells.items() if not (row.page and k in row.page.checks)}
    adjustment = number(own.get("adjustment") or "0")
    if adjustment is None:
        raise ValueError(f"adjustment is {own['adjustment']!r}; give it in points, such as -2")
    if re.fullmatch(r"#[A-Z/0¿]+[?!]|#N/A|Err:\d+", own.get("comment", "")):
        raise ValueError(f"comment is {own['comment']}: the spreadsheet took it for a formula")
    total = Total(code, code_max, written, written_max, parts, adjustment, own.get("comment", ""))
    if not 0 <= total.points <= total.maximum:
        raise ValueError(
            f"the adjustment {shown(adjustment)} makes the total {shown(total.points)}, "
            f"which is not between 0 and {shown(total.maximum)}"
        )
    return total


def _maximum(sheet: Marksheet, row: Row, column: str) -> Decimal:
    usual = Decimal(sheet.maximum(column))
    if row.cells[column] and number(row.cells[column]) != usual:
        raise ValueError(f"{column} is {row.cells[column]!r}, but {usual} in the other rows")
    return usual


def _mark(row: Row, column: str, maximum: Decimal) -> Decimal | None:
    """None if the cell is empty."""
    if not (cell := row.cells.get(column)):
        return None
    if (value := number(cell)) is None:
        raise ValueError(f"{column} is {cell!r}, which is not a number")
    if not 0 <= value <= maximum:
        raise ValueError(f"{column} is {cell}, but must lie between 0 and {shown(maximum)}")
    return value


def _required(mark: Decimal | None, column: str, maximum: Decimal) -> Decimal:
    if mark is None and maximum:
        raise ValueError(f"{column} is missing")
    return mark or Decimal(0)


def _code(row: Row, maximum: Decimal) -> Decimal:
    """The instructor may change the sum, or the points of single checks."""
    typed = _required(_mark(row, "code_points", maximum), "code_points", maximum)
    if row.page is None or row.page.code_points is None:
        return typed
    change = Decimal(0)
    for name, (graded, worth) in row.page.checks.items():
        mark = _mark(row, name.lower(), worth)
        change += 0 if mark is None else mark - graded
    summed = row.page.code_points + change
    if change and typed not in (row.page.code_points, summed):
        raise ValueError(f"code_points is {shown(typed)}, but the checks add up to {shown(summed)}")
    return summed if change else typed


def _written(sheet: Marksheet, row: Row, maximum: Decimal) -> tuple[Decimal, Parts]:
    """Of several questions, either the sum is typed or the mark of each."""
    typed, parts = _mark(row, "written_points", maximum), []
    columns = sheet.questions
    for column, (label, worth) in columns.items():
        mark = _mark(row, column, worth)
        if typed is None or mark is not None:
            parts.append((label, _required(mark, column, worth), worth))
    summed = sum((mark for _, mark, _ in parts), Decimal(0))
    open_points = maximum - sum(worth for _, _, worth in parts)
    if typed is not None and not summed <= typed <= summed + open_points:
        raise ValueError(f"written_points is {typed}, but its questions add up to {shown(summed)}")
    if not columns or len(parts) < len(columns):
        return _required(typed, "written_points", maximum), []
    return summed, parts
