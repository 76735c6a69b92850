"""The notebook in which the instructor reads the written answers. It has Markdown cells only."""

import json
import re
from typing import NamedTuple

from jhj_course.handout import Cell, marks, new_notebook, text_cell
from jhj_course.inert import inert, literal
from jhj_course.source import is_written, label, points, title
from jhj_course.submissions import Submission
from jhj_course.written import with_pictures


class Script(NamedTuple):
    """One student's cells: for each question by its label, and for the notes."""

    answers: dict[str, list[Cell]]
    notes: list[Cell]


def column(source: list[Cell], question: Cell) -> str:
    """Where in grades.csv a question's mark is typed."""
    if sum(map(is_written, source)) == 1:
        return "written_points"
    return f"written_points: {label(question)} (of {points(question):g})"


def script(submission: Submission, written: dict[str, str | None], notes: list[str]) -> Script:
    heading = f"---\n\n### Student {literal(submission.entry.student)}\n\n"
    if submission.file.rpartition(".")[0] != submission.entry.student:
        heading += f"From {literal(submission.file)}\n\n"
    answers = {}
    for name, text in written.items():
        if text:
            answers[name] = [_mine(heading), inert(text, submission.beside, submission.home)]
        elif text is None:
            advice = "*Not in its cell: look in the rest of the notebook, and in any other file.*"
            answers[name] = [_mine(heading + advice)]
        else:
            answers[name] = [_mine(heading + "*Left blank, so its mark is 0.*")]
    if submission.ignored:
        notes = [
            *notes,
            f"ignored, as hidden or made by the system: {', '.join(submission.ignored)}",
        ]
    lines = [f"- {literal(note)}" for note in notes]
    receipt = "\\\n".join(literal(line) for line in submission.receipt.splitlines() if line.strip())
    text = "\n".join([*lines, "", receipt])
    return Script(answers, [_mine(heading + text)] if text.strip() else [])


def notebook(source: list[Cell], scripts: list[Script]) -> bytes:
    """Question by question: the rubric, the model answer, and the answers in the rows' order."""
    cells = [
        text_cell(
            "# Written answers\n\nType the marks into `grades.csv`, and then run "
            "`python -m jhj finish`. This notebook holds the model answers, so do not send it."
        )
    ]
    for question in filter(is_written, source):
        heading = f"## {title(source, question)}\n\nOut of {points(question):g} points, "
        cells.append(text_cell(f"{heading}in the column `{column(source, question)}`."))
        cells += [text_cell(with_pictures(_rubric(c), c)) for c in _question(source, question)]
        model = re.sub(r".*(BEGIN|END) (SOLUTION|MARK SCHEME).*\n?", "", question["source"]).strip()
        if question["cell_type"] == "code":
            model = f"```python\n{model}\n```"
        kind = "Model answer" if marks(question).get("solution") else "Task and mark scheme"
        cells.append(text_cell(f"**{kind}**\n\n{with_pictures(model, question)}"))
        cells += [cell for each in scripts for cell in each.answers.get(label(question), [])]
    if notes := [cell for each in scripts for cell in each.notes]:
        cells += [text_cell("## Notes and receipts"), *notes]
    return json.dumps(new_notebook(cells), indent=1, ensure_ascii=False).encode(errors="replace")


def _mine(text: str) -> Cell:
    return text_cell("\n" + text)  # MyST takes a rule on the first line for front matter


def _rubric(cell: Cell) -> str:
    return re.sub(r"(?s)\A(.*\n)?##+ [^\n]*\n?", "", cell["source"]).strip()


def _question(source: list[Cell], answer: Cell) -> list[Cell]:
    """The text above an answer, back to its heading or to the answer before."""
    cells: list[Cell] = []
    for cell in reversed(source[: source.index(answer)]):
        if is_written(cell):
            break
        if cell["cell_type"] == "markdown":
            cells.insert(0, cell)
            if re.search(r"(?m)^##+ ", cell["source"]):
                break
    return cells
