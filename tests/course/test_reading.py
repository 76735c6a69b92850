"""The notebook of written answers: what it shows, and what it must never run."""

import base64
import io
import json
import re
from pathlib import Path

import nbformat
import pytest
from bs4 import BeautifulSoup
from coursework import command, grade, save, table, write_table
from markdown_it import MarkdownIt
from PIL import Image
from tiny import BLANK, CELLS, NOTEBOOK, PROSE, RIGHT, cell

from jhj_course.inert import inert, literal

pytest.importorskip("nbgrader", reason="needs jhj[teach]")

QUESTION = cell("## 3. Why? (4 points, written)\n\n| Rubric | 4 |", kind="markdown")
SECOND = cell("Just so.", "how", "markdown", grade=True, solution=True, points=2)


def png(colour, size=(8, 8)):
    file = io.BytesIO()
    Image.new("RGB", size, colour).save(file, "png")
    return file.getvalue()


def pasted(colour):
    return {"attachments": {"image.png": {"image/png": base64.b64encode(png(colour)).decode()}}}


def pictures(cell):
    names = re.findall(r"\(attachment:(.*?)\)", cell["source"])
    data = [next(iter(cell["attachments"][name].values())) for name in names]
    return [Image.open(io.BytesIO(base64.b64decode(each))) for each in data]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("class")
    cells = [*CELLS[:PROSE], QUESTION, CELLS[PROSE], cell("## 4. How?", kind="markdown"), SECOND]
    source = save(folder / "tiny.ipynb", NOTEBOOK | {"cells": cells})
    colab = f"data:image/png;base64,{base64.b64encode(png('yellow')).decode()}"
    first = RIGHT[PROSE] | {"source": "As $a<b$: ![](attachment:image.png)"} | pasted("red")
    more = f'<img src="attachment:image.png" width=9> ![a](my%20plot.png) ![b]({colab}) ![](no.png)'
    answers = [first, cell(more, kind="markdown") | pasted("blue"), SECOND | {"source": "By al."}]
    save(folder / "in/al/a.ipynb", {"cells": [*RIGHT[:PROSE], *answers]})
    (folder / "in/al/my plot.png").write_bytes(png("lime", (4200, 30)))
    answers = [BLANK[PROSE], SECOND | {"source": "YOUR ANSWER HERE"}]
    save(folder / "in/bo.ipynb", {"cells": [*RIGHT[:PROSE], *answers]})
    grade(source, folder / "in", folder / "out", "--jobs=1")
    return folder / "out"


def test_the_answers_stand_question_by_question_under_the_rubric(folder):
    notebook = nbformat.read(folder / "written.ipynb", as_version=4)
    nbformat.validate(notebook)
    assert {c.cell_type for c in notebook.cells} == {"markdown"} and notebook.metadata.kernelspec
    order = "3. Why|Rubric|Because it is so|`al`|As $a< b$|`bo`|Left blank|4. How|Just so|By al."
    text = "\n".join(c.source for c in notebook.cells)
    assert re.search("(?s)" + ".*".join(map(re.escape, order.split("|"))), text)


def test_pictures_are_shown_however_they_were_put_in(folder):
    cells = json.loads((folder / "written.ipynb").read_bytes())["cells"]
    (answer,) = [c for c in cells if "attachments" in c]
    colours = [picture.getpixel((1, 1)) for picture in pictures(answer)]
    assert colours == [(255, 0, 0), (0, 0, 255), (0, 255, 0), (255, 255, 0)]
    assert pictures(answer)[2].width == 1400 and "not shown: `no.png`" in answer["source"]
    assert "base64" not in (folder / "feedback/001-al.txt").read_text("utf-8")


def test_several_questions_are_marked_each_in_its_column(folder, tmp_path):
    al, bo = table(folder / "grades.csv")
    why, how = "written_points: why (of 4)", "written_points: how (of 2)"
    assert (al[why], al[how], bo[why], bo[how], bo["written_points"]) == ("", "", "0", "0", "0")
    for k, (typed, outcome) in enumerate(
        [
            ({why: "3", how: "1,5"}, "8"),
            ({"written_points": "5"}, "8.5"),
            ({why: "3"}, "how (of 2) is missing"),
            ({why: "2", "written_points": "1"}, "its questions add up to 2"),
            ({why: "1", how: "3"}, "between 0 and 2"),
            ({why: "1", how: "1", "written_points": "5"}, "its questions add up to 2"),
        ]
    ):
        write_table(folder / "typed.csv", [al | typed, bo])
        try:
            command("finish", folder / "typed.csv", tmp_path / str(k))
            assert table(tmp_path / f"{k}/totals.csv")[0]["total"] == outcome
        except SystemExit:
            assert outcome in table(tmp_path / f"{k}/totals.csv")[0]["problem"]
    assert "    how: 1.5 of 2\n" in (tmp_path / "0/feedback/001-al.txt").read_text("utf-8")


def test_no_column_that_is_read_may_stand_twice(folder, tmp_path):
    al, _ = table(folder / "grades.csv")
    for column in al:
        write_table(folder / "typed.csv", [al | {"written_points": "5", f" {column}": "0"}])
        with pytest.raises(SystemExit, match=f"one column {re.escape(column)}, but has 2"):
            command("finish", folder / "typed.csv", tmp_path / "final")


def test_the_feedback_spells_a_question_as_its_column_does(folder, tmp_path):
    al, _ = table(folder / "grades.csv")
    al["written_points: why (of 4)"] = "3"
    del al["written_points: how (of 2)"]
    write_table(folder / "typed.csv", [al | {"written_points: CFL (of 2)": "1"}])
    command("finish", folder / "typed.csv", tmp_path / "final")
    assert "    CFL: 1 of 2\n" in (tmp_path / "final/feedback/001-al.txt").read_text("utf-8")


@pytest.mark.parametrize(
    "text",
    [
        "<script>alert(1)</script>",
        "`<` <img src=x onerror=alert(1)> $<iframe>$",
        "<![](a)script>alert(1)</script>",
        "<style>p {display: none}</style> <!-- hides the rest",
        "[a](javascript:alert(1)) [b][c]\n\n[c]: https://example.org",
        "![a [b] c](https://example.org/a.png) ![](https://example.org/a.png)",
        "![](data:image/svg+xml;base64,PHN2Zy8+)",
        "{eval}`1 + 1`",
        "```{iframe} https://example.org\n```\n:::{code-cell}\n1\n:::",
        r"$\href{javascript:alert(1)}{x} \renewcommand{\le}{\ge} \def\pi{3}$",
    ],
)
def test_nothing_of_a_students_runs_or_loads(text):
    for shown in [inert(text, {}, Path())["source"], literal(text)]:
        tags = BeautifulSoup(MarkdownIt().render(shown), "html.parser").find_all()
        assert {tag.name for tag in tags} <= {"p", "code", "pre", "em"} and "<!--" not in shown
        assert not re.search(r"\}`.*`|(```|:::)\{|\\(href|renewcommand|def)", shown)


def test_formulas_and_tables_are_left_alone():
    text = (
        "$$\\left[0, 1\\right] \\le \\frac{a}{b} < 1$$\n\n| a | b |\n|---|---|\n\n```python\nx\n```"
    )
    assert inert(text, {}, Path())["source"].strip() == text
