"""An assignment's source: a notebook with nbgrader's metadata and markers."""

import re
from pathlib import Path

from jhj_course.handout import WORDINGS, Cell, marks, read_notebook, student_version
from jhj_course.syntax import binds, reads

# The first edition of assignment 4 forbids a module by the name that it had then.
_MOVED = ('forbidden = "jhj.convergence"', 'forbidden = "jhj.error_estimates.convergence"')
_TEMPLATE = "book/assignments/template"


def read_source(path: Path) -> list[Cell]:
    """The cells of a source, once nbgrader has accepted their metadata.

    Each carries the record of the source's wordings.
    """
    try:
        import nbformat
        from nbgrader.nbgraderformat import MetadataValidator, ValidationError
        from nbgrader.nbgraderformat.common import SchemaMismatchError
    except ImportError as error:
        raise ValueError(
            "this command needs nbgrader: install the extra jhj[teach], which in a clone of the "
            'repository is pip install -e ".[teach]"'
        ) from error
    if not path.is_file():
        raise ValueError(f"SOURCE must be the notebook of one assignment, but {path} is not a file")
    student_version(path)  # refuses misplaced markers
    notebook = read_notebook(path)
    for number, cell in enumerate(notebook["cells"], start=1):
        if marks(cell) and "schema_version" not in marks(cell):
            raise ValueError(
                f"{path.name}, cell {number}: the nbgrader metadata need schema_version: 3, beside "
                f"grade, solution, locked and grade_id; {_TEMPLATE} in the repository has them all"
            )
        if is_check(cell) and re.search(r"(?m)^\s*### (HASHED )?AUTOTEST", cell["source"]):
            raise ValueError(
                f"{path.name}, cell {number}: nbgrader's AUTOTEST lines are not expanded here, and "
                "would pass any answer; write those tests out"
            )
    try:
        MetadataValidator().validate_nb(nbformat.from_dict(notebook))
    except (ValidationError, SchemaMismatchError) as error:
        cause = str(error).splitlines()[0]
        raise ValueError(f"{path.name} has faulty nbgrader metadata: {cause}") from error
    record = notebook.get("metadata", {}).get(WORDINGS, {})
    return [cell | {WORDINGS: record} for cell in notebook["cells"]]


def up_to_date(code: str) -> str:
    """Supplied code, as it must read to do with today's library what it was written to do."""
    return code.replace(*_MOVED)


def label(cell: Cell) -> str:
    """The name by which a cell is known, in the source and in a submission."""
    return str(marks(cell).get("grade_id") or cell.get("id", ""))


def shares_labels(source: list[Cell], cells: list[Cell]) -> bool:
    """Whether any of the cells is known, by its metadata or id, to come from the handout."""
    return bool({label(c) for c in source if marks(c)} & {label(c) for c in cells})


def points(cell: Cell) -> float:
    return float(marks(cell)["points"])


def is_check(cell: Cell) -> bool:
    """Whether the cell's points are awarded by running it."""
    graded = marks(cell).get("grade") and not marks(cell).get("solution")
    return bool(graded) and cell["cell_type"] == "code"


def is_written(cell: Cell) -> bool:
    """Whether the cell's points are awarded by the instructor."""
    return bool(marks(cell).get("grade") or marks(cell).get("task")) and not is_check(cell)


def title(source: list[Cell], cell: Cell) -> str:
    """The heading above a cell, which a student can find, and the label of its column."""
    prose = [c["source"] for c in source[: source.index(cell)] if c["cell_type"] == "markdown"]
    headings = re.findall(r"(?m)^##+ +(.*?)(?: \([\d.]+ points?[^()]*\))?$", "\n".join(prose))
    return f"{headings[-1]} ({label(cell)})" if headings else label(cell)


def is_given(cell: Cell) -> bool:
    """Whether the cell is code that the assignment supplies, such as its imports."""
    graded = marks(cell).get("grade") or marks(cell).get("solution")
    return cell["cell_type"] == "code" and not graded


def is_experiment(cell: Cell) -> bool:
    """Whether the cell is supplied code that no check needs."""
    return is_given(cell) and "ungraded" in cell["metadata"].get("tags", [])


def is_answer(cell: Cell) -> bool:
    """Whether the cell is one in which the student writes code."""
    return cell["cell_type"] == "code" and bool(marks(cell).get("solution"))


def answer_names(source: list[Cell]) -> set[str]:
    """The names that a student must define, since the checks use them."""
    defined = {name for cell in filter(is_answer, source) for name in binds(cell["source"])}
    return defined & {name for cell in filter(is_check, source) for name in reads(cell["source"])}


def edition(cell: Cell) -> int | None:
    """The number in the cell's comment "# Edition 2", if it has one."""
    match = re.search(r"(?m)^# Edition (\d{1,6})$", cell["source"])
    return int(match[1]) if match and cell["cell_type"] == "code" else None
