"""The exports of Canvas, Moodle and Blackboard: who is in one, and which columns take marks."""

import csv
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from decimal import Decimal
from pathlib import Path

from jhj_course.spreadsheet import Table, as_text, number, read_table, shown, text

# The headers of Moodle's worksheet, in English, German, French and Spanish.
_MOODLE = {
    "id": {"identifier", "id", "identifiant", "identificador"},
    "name": {"full name", "vollständiger name", "nom complet", "nombre completo"},
    "group": {"group", "gruppe", "groupe", "grupo"},
    "grade": {"grade", "bewertung", "note", "calificación"},
    "maximum": {"maximum grade", "bestwertung", "note maximale", "calificación máxima"},
}


@dataclass
class Person:
    """A student in the export.

    Attributes:
        index: the place of their row in the table.
        key: their id in the system's download of submissions, if the export has it.
        aliases: other ids, such as a login, after which a student might name a file.
        names: each way in which the download may write their name; the first is for messages.
    """

    index: int
    key: str
    aliases: list[str]
    names: list[str]
    group: str = ""

    def __str__(self) -> str:
        known = next(filter(None, [self.key, *self.aliases]), "")
        return f"{self.names[0]} ({known})" if known else self.names[0]


@dataclass
class Gradebook:
    """`columns` gives each assignment's maximum as written, and `prose` what students can write."""

    system: str
    table: Table
    people: list[Person]
    columns: dict[int, str]
    prose: Iterable[int]
    quoting: int = csv.QUOTE_MINIMAL
    header: list[str] = field(init=False)

    def __post_init__(self) -> None:
        self.header = [text(cell) for cell in self.table.rows[self.table.top]]

    def choose(self, wanted: str | None, maximum: Decimal) -> int:
        """The assignment's column, by its title or by whole words that no other header has."""
        found = list(self.columns)
        if wanted and self.header[found[0]].lower() not in _MOODLE["grade"]:
            words = re.compile(rf"(?<![\w.]){re.escape(wanted)}(?!\.?\w)", re.I)
            title = lambda k: re.sub(r" \(\w+\)$| \[[^[]*\|\d+$", "", self.header[k])
            found = [k for k in found if words.search(self.header[k])]
            found = [k for k in found if wanted in (self.header[k], title(k))] or found
        if len(found) != 1:
            listed = "".join(f"\n  {self.header[k]}" for k in found or self.columns)
            cause = "several columns could be meant" if found else f"no column is called {wanted}"
            raise ValueError(f"{cause}; say with --column which of these to fill:{listed}")
        theirs = number(self.columns[found[0]])
        if theirs not in (None, maximum):
            raise ValueError(
                f"{self.header[found[0]]} is out of {shown(theirs)} in {self.system}, but the "
                f"assignment is out of {shown(maximum)}; change it there, and export again"
            )
        return found[0]

    def filled(self, column: int, marks: dict[int, Decimal]) -> bytes:
        """The file, with marks for some rows, and with the decimal mark that it already uses."""
        rows = [list(row) for row in self.table.rows]
        samples = [
            *self.columns.values(),
            *(rows[p.index][k] for p in self.people for k in self.columns),
        ]
        comma = any(re.fullmatch(r"\d+,\d\d?", text(sample)) for sample in samples)
        for index, mark in marks.items():
            rows[index][column] = shown(mark).replace(".", "," if comma else ".")
        for row in (rows[person.index] for person in self.people):
            for k in self.prose:
                if re.match(r"\s*[=+@-].", row[k], re.S):
                    row[k] = as_text(text(row[k]))
        unicode = self.table.encoding.startswith("utf")
        table = replace(self.table, rows=rows, encoding=self.table.encoding if unicode else "utf-8")
        return table.encode(self.quoting)


Rows = list[tuple[int, list[str]]]


def _canvas(table: Table, header: list[str], rows: Rows) -> Gradebook:
    """Student, ID, other ids, Section, and a column "Title (number)" for each assignment."""
    key, worth = header.index("id"), [""] * len(header)
    others = [k for k, name in enumerate(header) if re.fullmatch(r"(sis \w+|integration) id", name)]
    people = []
    for index, row in rows:
        if row[0] == "Points Possible":
            worth = row
        elif row[key]:
            people.append(Person(index, row[key], [row[k] for k in others], [", ".join(row[:key])]))
    columns = {
        k: worth[k]
        for k, name in enumerate(header)
        if re.search(r" \(\d+\)$", name) and not worth[k].startswith("(")  # (read only)
    }
    return Gradebook("Canvas", table, people, columns, range(key))


def _worksheet(table: Table, header: list[str], rows: Rows) -> Gradebook:
    """The offline grading worksheet. Its participants' numbers belong to one assignment."""
    at = {role: k for k, name in enumerate(header) for role in _MOODLE if name in _MOODLE[role]}
    if "maximum" not in at:
        raise ValueError("the worksheet has no maximum grade; grade the assignment in points")
    people = []
    for index, row in rows:
        word = row[at["id"]].rstrip("0123456789")
        name, group = (row[at[role]] if role in at else "" for role in ["name", "group"])
        # Anonymous files bear the word "Participant", and older Moodles put the group in front.
        names = [name, word.strip(), f"{group} {name}", f"{group} {word}"]
        identity = row[1 : at.get("group", at["grade"])]
        aliases = [cell for cell in identity if re.fullmatch(r"\S*[\d@]\S*", cell)]
        key = row[at["id"]].removeprefix(word)
        people.append(Person(index, key, aliases, list(filter(str.strip, names)) or [""], group))
    worth = rows[0][1][at["maximum"]] if rows else ""
    prose = [k for k, name in enumerate(header) if k != at["grade"] and "omment" not in name]
    return Gradebook("Moodle", table, people, {at["grade"]: worth}, prose)


def _grader_report(table: Table, header: list[str], rows: Rows) -> Gradebook:
    """Moodle's export of the whole gradebook, which has no participants' numbers and no maxima."""
    real = [k for k, name in enumerate(header) if name.endswith("(real)")]
    others = [k for k, name in enumerate(header) if re.match("id number|email|username", name)]
    people = [Person(i, "", [row[k] for k in others], [" ".join(row[:2])]) for i, row in rows]
    columns = {k: "" for k in real if ":" in header[k]}  # "Assignment: Title", and not a total
    return Gradebook("Moodle", table, people, columns, range(2))


def _blackboard(table: Table, header: list[str], rows: Rows) -> Gradebook:
    """Last Name, First Name, Username, Student ID, and "Title [Total Pts: 20 Score] |number"."""
    key = header.index("username") if "username" in header else 2
    ids = [key, *(k for k, name in enumerate(header) if name == "student id")]
    people = [Person(i, row[key], [row[k] for k in ids], [", ".join(row[:2])]) for i, row in rows]
    columns = {
        k: "".join(re.findall(r":[^:\d]* (\d[\d.,]*)[^:]*$", name))
        for k, name in enumerate(header)
        if re.search(r"\|\d+$", name)
    }
    quoting = csv.QUOTE_MINIMAL if table.separator == "\t" else csv.QUOTE_ALL
    return Gradebook("Blackboard", table, people, columns, range(2), quoting)


def _reader(cells: list[str]) -> Callable[[Table, list[str], Rows], Gradebook] | None:
    header = [text(cell).lower() for cell in cells]
    if header[:2] == ["student", "id"] or header[:3] == ["lastname", "firstname", "id"]:
        return _canvas
    if _MOODLE["id"] & set(header[:1]) and _MOODLE["grade"] & set(header):
        return _worksheet
    if header[:1] == ["first name"] and any(name.endswith("(real)") for name in header):
        return _grader_report
    if any(re.fullmatch(r".*\] ?\|\d+", name) for name in header[3:]):
        return _blackboard
    return None


def read_gradebook(path: Path, names: list[str], encoding: str | None) -> Gradebook:
    if not path.is_file():
        raise ValueError(f"--gradebook must be an exported table, but there is no file {path}")
    table = read_table(path, _reader, names, encoding)
    if table is None or (reader := _reader(table.rows[table.top])) is None:
        raise ValueError(
            f"{path} is not an export that is known here: Canvas's gradebook, Moodle's grading "
            "worksheet or gradebook, or Blackboard's grades; export it again, in English"
        )
    header, rows = [text(cell).lower() for cell in table.rows[table.top]], []
    for index, row in enumerate(table.rows):
        if index > table.top and any(map(text, row)):
            if any(row[len(header) :]):
                raise ValueError(f"row {index + 1} of {path} has more cells than its header")
            row += [""] * (len(header) - len(row))
            rows.append((index, list(map(text, row))))
    gradebook = reader(table, header, rows)
    if not gradebook.columns:
        raise ValueError(
            f"{path} has no assignment; make it in {gradebook.system}, and export again"
        )
    return gradebook
