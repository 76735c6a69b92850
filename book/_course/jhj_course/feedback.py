"""A student's page of feedback: as `grade` writes it, and as it is read back for the final one.

Only the opening of a page is read back, and that has had one form in every release.
"""

import os
import re
import sys
import zlib
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from pathlib import Path

from jhj_course.handout import Cell
from jhj_course.marking import Marks
from jhj_course.source import is_check, is_written, label, points, title
from jhj_course.submissions import Submission
from jhj_course.versions import versions

_ERRORS = "Errors (cells are counted from the top, text included)"
_CHECK = re.compile(r"(?m)^  (?! )(?:.*\(([^()\n]+)\)|(.+)): ([\d.e-]+) of ([\d.e-]+)$")


@dataclass(frozen=True)
class Page:
    """`report` tells how the code did, and `checks` has each check's points and maximum."""

    file: str
    student: str
    text: str
    report: str = ""
    code_points: Decimal | None = None
    checks: dict[str, tuple[Decimal, Decimal]] = field(default_factory=dict)

    @cached_property
    def number(self) -> int:
        return page_number(self.file) or 0


def file_name(number: int, student: str, suffix: str = "") -> str:
    name = "-".join(re.findall(r"\w+", student))[:50]
    name = os.fsdecode(name.encode(sys.getfilesystemencoding(), "ignore"))
    return f"feedback/{number:03}-{name}{suffix}.txt"


def page_number(file: str) -> int | None:
    match = re.match(r"feedback[/\\](\d+)-", file)
    return int(match[1]) if match else None


def as_read(answer: str | None) -> str:
    """A written answer as the page gives it. A picture has a checksum, which shows a change."""
    picture = lambda match: f"picture-{zlib.crc32(match[0].encode()):08x}"
    text = re.sub(r"data:image/[\w+.-]+;base64,[\w+/=]*", picture, answer or "(no answer found)")
    return f"\n\n{text}\n"


def page(source: list[Cell], submission: Submission, marks: Marks | None) -> str:
    """It holds nothing that is meant for the instructor."""
    lines = [f"Feedback for {submission.entry.student}", f"File: {submission.file}", ""]
    if marks is None:
        unread = [f"not read as this notebook: {', '.join(submission.unread)}"]
        why = submission.faults + unread * bool(submission.unread)
        return "\n".join([*lines, "Not graded:", *why, ""])
    checks = list(filter(is_check, source))
    lines.append(f"Code: {sum(marks.scores.values()):g} of {sum(map(points, checks)):g} points")
    for cell in checks:
        lines.append(f"  {title(source, cell)}: {marks.scores[label(cell)]:g} of {points(cell):g}")
        lines += [f"      {line}" for line in (marks.failures[label(cell)] or "").splitlines()]
    if errors := submission.faults + marks.errors:
        lines += ["", _ERRORS, *(f"  {' '.join(error.split())}" for error in errors)]
    lines += ["", f"The code was run with {versions()}.", ""]
    text = "\n".join(lines)
    for cell in filter(is_written, source):
        answer = marks.written[label(cell)]
        state = "0" if answer == "" else "not yet marked, out"
        text += (
            f"\nWritten answer {label(cell)}: {state} of {points(cell):g} points{as_read(answer)}"
        )
    return text


def read_pages(folder: Path) -> list[Page]:
    """The pages that `grade` wrote into a folder."""
    pages = []
    for path in sorted(folder.glob("feedback/[0-9]*-*.txt")):
        text = path.read_text("utf-8-sig", "replace")
        head, code, *rest = [*text.split("\n\n"), ""]
        found = Page(f"feedback/{path.name}", head.split("\n")[0][len("Feedback for ") :], text)
        if total := re.match(r"Code: ([\d.e-]+) of", code):
            checks = {a or b: (Decimal(x), Decimal(y)) for a, b, x, y in _CHECK.findall(code)}
            report = "\n\n".join(filter(None, [code.strip(), *map(_for_the_student, rest[:2])]))
            found = Page(found.file, found.student, text, report, Decimal(total[1]), checks)
        pages.append(found)
    return pages


def _for_the_student(block: str) -> str:
    """Up to release 0.4, the errors stood among the instructor's notes."""
    if block.startswith("Notes\n"):
        errors = re.findall(r"(?m)^  cell \d+: .*", block)
        return "\n".join([_ERRORS, *errors]) * bool(errors)
    return block.strip() * block.startswith((_ERRORS, "The code was run with"))
