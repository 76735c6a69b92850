"""The assignments' sources, and submissions made from them."""

import csv
import json
import re
from pathlib import Path

from jhj.__main__ import _main
from jhj_course.contents import NOTEBOOKS, contents
from jhj_course.handout import marks, read_notebook, student_text, student_version

ROOT = Path(__file__).parents[1]
EDITION = contents(ROOT)
CHAPTERS = [ROOT / "book" / name for name in sorted(NOTEBOOKS) if name in EDITION.pages]
SOURCES = sorted((ROOT / "book/assignments").glob("*.ipynb"))


def blank(source):
    notebook = json.loads(student_version(source))
    for cell in notebook["cells"]:
        cell["source"] = "".join(cell["source"])
    return notebook


def solved(source):
    """The student version with the model answers typed in."""
    notebook = blank(source)
    for cell, model in zip(notebook["cells"], read_notebook(source)["cells"], strict=True):
        if marks(cell).get("solution"):
            cell["source"] = re.sub(r".*(BEGIN|END) SOLUTION.*\n?", "", model["source"])
    return notebook


def save(path, notebook, encoding="utf-8"):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(notebook, ensure_ascii=False), encoding=encoding)
    return path


def command(*arguments):
    _main([str(argument) for argument in arguments])


def table(path, encoding="utf-8-sig", **options):
    with path.open(encoding=encoding, newline="") as file:
        return list(csv.DictReader(file, **options))


def write_table(path, rows, encoding="utf-8-sig", **options):
    with path.open("w", encoding=encoding, errors="replace", newline="") as file:
        writer = csv.DictWriter(file, dict.fromkeys(key for row in rows for key in row), **options)
        writer.writeheader()
        writer.writerows(rows)


def grade(source, submissions, out, *options):
    """The rows of the CSV, each with the text of its feedback in place of the file's name."""
    command("grade", source, submissions, out, *options)
    rows = table(out / "grades.csv")
    return [row | {"feedback": (out / row["feedback"]).read_text("utf-8")} for row in rows]


def secrets():
    """Each solution and hidden test, as the longest lines of it that students are not shown."""
    cells = [cell for source in SOURCES for cell in read_notebook(source)["cells"]]
    shown = "\n".join(map(student_text, cells))
    found = []
    for cell in cells:
        for region in re.findall(r"BEGIN (?:SOLUTION|HIDDEN TESTS)(.*?)END ", cell["source"], re.S):
            lines = [line.strip() for line in region.splitlines()[1:-1]]
            lines = sorted((line for line in lines if line not in shown), key=len)
            assert lines, f"students are shown all of a secret part of {cell['id']}"
            found += [line for line in lines[-3:] if len(line) > 40]
    assert len(found) > 20 * len(SOURCES)
    return found


def leaks(text, lines):
    """Those of the lines that are in the text, whether it is plain or JSON."""
    forms = lambda line: [line, json.dumps(line)[1:-1], json.dumps(line, ensure_ascii=False)[1:-1]]
    return [line for line in lines if any(form in text for form in forms(line))]
