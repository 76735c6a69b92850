"""An assignment small enough to be graded hundreds of times."""

import copy

from jhj_course.handout import student_text


def cell(text, name=None, kind="code", **flags):
    defaults = {"grade": False, "solution": False, "locked": False, "schema_version": 3}
    metadata = {"nbgrader": defaults | flags | {"grade_id": name}} if name else {}
    return {"cell_type": kind, "source": text, "metadata": metadata}


def question(name, formula, visible, hidden, points):
    answer = f"def {name}(x):\n    # BEGIN SOLUTION\n    return {formula}\n    # END SOLUTION"
    check = f"got, want = {visible}\nsame(got, want)\n# BEGIN HIDDEN TESTS\n"
    check += f"scale = len('')\nsame({hidden})\n# END HIDDEN TESTS"
    return cell(answer, f"{name}-code", solution=True), cell(check, name, grade=True, points=points)


TOOLS = """import math

def same(a, b):
    assert all(map(math.isclose, list([a]), [b])), f'{a} is not {b}'"""
GIVEN, DOUBLE, CHECK, SQUARE, LAST_CHECK, PROSE = range(6)
CELLS = [
    cell(TOOLS, "given", locked=True),
    *question("double", "2 * x", "double(1), 2", "double(98765), 197530", 1),
    *question("square", "x * x", "square(2), 4", "square(-3), 9", 2.5),
    cell("Because it is so.", "why", "markdown", grade=True, solution=True, points=4),
]
NOTEBOOK = {"cells": CELLS, "metadata": {}, "nbformat": 4, "nbformat_minor": 4}
BLANK = [c | {"source": student_text(c)} for c in CELLS]
WRONG = "def double(x):\n    return 2"


def edited(cells, edits):
    return [copy.deepcopy(c) | {"source": edits.get(i, c["source"])} for i, c in enumerate(cells)]


RIGHT = edited(
    BLANK,
    {
        DOUBLE: "def double(x):\n    return 2 * x",
        SQUARE: "def square(x):\n    return math.pow(x, 2)",
        PROSE: "Because it is so.",
    },
)
