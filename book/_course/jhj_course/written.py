"""Finding a student's written answers."""

import contextlib
import re
import urllib.parse

from jhj_course.handout import Cell, marks, student_text
from jhj_course.planning import identify
from jhj_course.source import is_written, label
from jhj_course.syntax import statements
from jhj_course.wordings import HandedOut, is_copy

# A download begins with a cell that installs the library, from addresses that differ by site.
_INSTALLER = re.compile(r'\A(#.*\n)*import importlib[^#]*find_spec\("jhj"\):(\n [^#\n]*)*')


def written_answers(source: list[Cell], cells: list[Cell], more: bool) -> dict[str, str | None]:
    """The text of each answer. It is "" only if nothing else could be one, and otherwise None.

    The text is that of every copy of the answer's cell, and of any prose added straight after it.
    `more` says that the student handed in other files too.
    """
    places = identify(source, cells)
    handed_out = HandedOut(source)
    added = [_adds_prose(cell, handed_out) for cell in cells]
    answers = {}
    for i, question in enumerate(source):
        if is_written(question):
            parts, following, elsewhere = [], False, more
            for cell, place, new in zip(cells, places, added):
                prose = new and cell["cell_type"] != "code" and not marks(cell)
                following = place == i or (following and prose)
                if following:
                    own = "" if is_copy(cell, question) else cell["source"]
                    own = own.replace(student_text(question), "").strip()
                    parts.append(with_pictures(own, cell))
                elsewhere |= new and not following
                # If its own cell is lost, the answer is what follows the question.
                following |= i not in places and place == i - 1
            text = "\n\n".join(dict.fromkeys(filter(None, parts)))
            answers[label(question)] = text or (None if elsewhere or not parts else "")
    return answers


def with_pictures(text: str, cell: Cell) -> str:
    """Text of a cell, with each pasted picture in it as a data address, as Colab would write it."""
    with contextlib.suppress(AttributeError, TypeError):  # damaged attachments are left out
        for name in sorted(cell.get("attachments", {}), key=len, reverse=True):
            for kind, data in cell["attachments"][name].items():
                address = f"data:{kind};base64,{''.join(''.join(data).split())}"
                for spelling in (name, urllib.parse.quote(name)):
                    text = text.replace(f"attachment:{spelling}", address)
    return text


def _adds_prose(cell: Cell, handed_out: HandedOut) -> bool:
    """In code, prose may be a comment, a string, or something that is not Python."""
    lines = _INSTALLER.sub("", cell["source"]).split("\n")
    new = "\n".join(line for line in lines if line not in handed_out)
    # Earlier downloads begin with one line of text on installing.
    if cell.get("id") == "needs-jhj" and cell["cell_type"] != "code":
        return "\n" in new
    if not new or cell["cell_type"] != "code":
        return bool(new)
    return bool(re.search("[#\"'%]", new)) or not all(s.valid for s in statements(cell["source"]))
