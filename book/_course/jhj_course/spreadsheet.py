"""Tables as spreadsheets save them, and text that a spreadsheet must leave as text."""

import contextlib
import csv
import io
import json
import locale
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

_MONTHS = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_NOT_TEXT = re.compile(rf"(true|false)$|({_MONTHS})[a-z]*[\s\d.,/-]*\d$", re.I)
_CODE_PAGES = "cp1252 cp1250 cp1251 cp1253 cp1254 cp1257 cp932 gbk cp949 cp950 mac-roman cp850"
csv.field_size_limit(2**31 - 1)  # an export may hold a student's whole essay


def as_text(value: str) -> str:
    """Put an apostrophe before what a spreadsheet would take for a number, date or formula.

    >>> [as_text(name) for name in ["Zoë", "007", "=1+1", "May 4"]]
    ['Zoë', "'007", "'=1+1", "'May 4"]
    """
    safe = not value or (value[0].isalpha() and not _NOT_TEXT.match(value))
    return value if safe else f"'{value}"


def as_id(value: str) -> str:
    """A plain number stays one, or a spreadsheet's look-up would not find it in a gradebook."""
    return value if re.fullmatch(r"[1-9]\d{0,10}", value) else as_text(value)


def text(cell: str) -> str:
    """What a cell says, without the marks that kept it text."""
    cell = re.sub(r'^="(.*)"$', r"\1", cell.strip())
    return unicodedata.normalize("NFC", cell[1:] if as_text(cell[1:]) == cell else cell)


def number(cell: str) -> Decimal | None:
    """The number in a cell, with either decimal mark, or None if it holds anything else.

    >>> [str(number(cell)) for cell in ["3,5", " +1.50", "−2", "3/4", "1,234.5", ""]]
    ['3.5', '1.50', '-2', 'None', 'None', 'None']
    """
    plain = re.sub("^[−–]", "-", unicodedata.normalize("NFKC", text(cell))).replace(",", ".")
    return (
        Decimal(plain) if re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]\d\d?)?", plain) else None
    )


def shown(value: Decimal) -> str:
    return f"{(value + 0).normalize():f}"


@dataclass
class Table:
    """All the rows of a file, the place of the header among them, and how the file is written."""

    rows: list[list[str]]
    top: int = 0
    separator: str = ","
    encoding: str = "utf-8-sig"  # without the byte-order mark, Excel misreads accents

    def encode(self, quoting: int = csv.QUOTE_MINIMAL) -> bytes:
        file = io.StringIO()
        writer = csv.writer(file, delimiter=self.separator, quoting=quoting)  # type: ignore[arg-type]
        writer.writerows(self.rows)
        return file.getvalue().encode(self.encoding, "replace")


def read_table(
    path: Path, is_header: Callable[[list[str]], object], names: Iterable[str], encoding: str | None
) -> Table | None:
    """The table whose header is among the first rows, or None if no row there is one.

    `names` are likely to be in it, and tell one code page from another.
    """
    data = path.read_bytes()
    if data.startswith((b"PK\3\4", b"\xd0\xcf\x11\xe0")):
        raise ValueError(f"{path} is a workbook; save it as CSV")
    encoding = _encoding(path, data, names, encoding)
    try:
        content = data.decode(encoding)
    except UnicodeError as error:
        raise ValueError(f"{path} is not in the encoding {encoding}; give --encoding") from error
    for separator in ",;\t|":
        rows: list[list[str]] = []
        try:
            rows.extend(csv.reader(io.StringIO(content, ""), delimiter=separator, strict=True))
            whole = True
        except csv.Error:
            whole = False
        for top, row in enumerate(rows[:20]):
            if is_header(row) and whole:
                return Table(rows, top, separator, encoding)
            if is_header(row):
                raise ValueError(f"{path} has a stray quotation mark in row {len(rows) + 1}")
    return None


def _encoding(path: Path, data: bytes, names: Iterable[str], given: str | None) -> str:
    """Unicode shows itself. Of the code pages, it is the one that spells the most names rightly."""
    unicode = json.detect_encoding(data)
    with contextlib.suppress(UnicodeError):
        data.decode(unicode)
        return unicode
    if given:
        return given
    words = {w for name in names for w in re.findall(r"[^\W\d_]+", name.lower()) if not w.isascii()}

    def evidence(code_page: str) -> int:
        with contextlib.suppress(UnicodeError):
            content = data.decode(code_page).lower()
            return sum(word in content for word in words)
        return -1

    guess = max([locale.getencoding(), *_CODE_PAGES.split()], key=evidence)
    print(f"{path} is not in Unicode, and is read as {guess}; --encoding chooses another.")
    return guess
