"""Reading a notebook, and taking the answers out of an assignment.

The wheel's build runs this without NumPy, so it imports the standard library only.
"""

import json
import re
from pathlib import Path
from typing import Any

Cell = dict[str, Any]

STUBS = {"code": ["# YOUR CODE HERE", "raise NotImplementedError()"], "text": ["YOUR ANSWER HERE"]}
WORDINGS = "wordings"  # in a source's metadata, the record that the module of this name keeps
# Each of nbgrader's regions, and the kind of cell in which it belongs.
_REGIONS = {"SOLUTION": "solution", "HIDDEN TESTS": "grade", "MARK SCHEME": "task"}
_MARKER = re.compile(rf"(BEGIN|END) ({'|'.join(_REGIONS)})")
_MISSPELT = re.compile(r"^\s*[#=]+\s*(begin|end)[\s_-]*(solution|hidden|mark.scheme)", re.I)


def read_notebook(path: Path) -> dict[str, Any]:
    return parse_notebook(path.read_bytes(), path.name)


def parse_notebook(data: bytes, name: str) -> dict[str, Any]:
    """A notebook in any Unicode encoding, with each cell's source as one string."""
    try:
        notebook = json.loads(data)
        for cell in notebook["cells"]:
            cell["source"] = "".join(cell["source"]).replace("\r\n", "\n")
            cell["metadata"] = dict(cell.get("metadata") or {})
            if cell["cell_type"] not in ("code", "markdown", "raw"):
                raise ValueError(f"a cell has the unknown type {cell['cell_type']!r}")
            if not isinstance(marks(cell), dict):
                raise ValueError("the nbgrader metadata of a cell are damaged")
    except (ValueError, RecursionError) as error:
        raise ValueError(
            f"{name} is not a readable notebook ({error}); save it again from Jupyter"
        ) from error
    except (KeyError, TypeError, AttributeError) as error:
        raise ValueError(
            f"{name} does not hold the cells of a notebook; save it again from Jupyter"
        ) from error
    return notebook


def text_cell(source: str) -> Cell:
    return {"cell_type": "markdown", "metadata": {}, "source": source}


def new_notebook(cells: list[Cell]) -> dict[str, Any]:
    """It names a kernel, or Jupyter would ask for one."""
    kernel = {"display_name": "Python 3 (ipykernel)", "language": "python", "name": "python3"}
    metadata = {"kernelspec": kernel, "language_info": {"name": "python"}}
    cells = [cell | {"id": f"cell-{number}"} for number, cell in enumerate(cells)]
    return {"cells": cells, "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}


def marks(cell: Cell) -> dict[str, Any]:
    """The cell's nbgrader metadata."""
    return cell["metadata"].get("nbgrader", {})


def student_text(cell: Cell) -> str:
    """The source of a cell as a student sees it. A doubtful marker is an error, never a leak."""
    stub = STUBS["code" if cell["cell_type"] == "code" else "text"]
    kept, region, stubbed = [], None, False
    for line in cell["source"].split("\n"):
        marker = _MARKER.search(line)
        if marker is None:
            if _MISSPELT.match(line):
                raise ValueError(f"{line.strip()!r} is not one of nbgrader's markers; correct it")
            if region is None:
                kept.append(line)
        elif marker[1] == "BEGIN" and region is None:
            region = marker[2]
            if not marks(cell).get(_REGIONS[region]):
                raise ValueError(
                    f"{marker[0]} needs the nbgrader metadata {_REGIONS[region]}: true"
                )
            if region == "SOLUTION":
                indent = line[: len(line) - len(line.lstrip())]
                kept += [indent + text for text in stub]
                stubbed = True
        elif marker[1] == "END" and marker[2] == region:
            region = None
        else:
            raise ValueError(f"{marker[0]} is out of place; BEGIN and END must come in pairs")
    if region is not None:
        raise ValueError(f"BEGIN {region} has no END {region}; add it")
    return "\n".join(stub if marks(cell).get("solution") and not stubbed else kept)


def student_version(source: Path) -> bytes:
    """The assignment without its solutions, hidden tests, mark schemes and outputs."""
    notebook = read_notebook(source)
    if not any(marks(cell).get("solution") for cell in notebook["cells"]):
        raise ValueError(
            f"{source.name} is not an assignment: no cell has the nbgrader metadata solution: true"
        )
    for number, cell in enumerate(notebook["cells"], start=1):
        try:
            cell["source"] = student_text(cell).splitlines(keepends=True)
        except ValueError as error:
            raise ValueError(f"{source.name}, cell {number}: {error}") from error
        if cell["cell_type"] == "code":
            cell.update(outputs=[], execution_count=None)
        if marks(cell).get("solution"):
            cell.pop("attachments", None)
            cell["metadata"]["deletable"] = False
        elif marks(cell).get("grade") or marks(cell).get("locked"):
            cell["metadata"].update(deletable=False, editable=False)
    for key in ("widgets", WORDINGS):
        notebook.get("metadata", {}).pop(key, None)
    return (json.dumps(notebook, indent=1, ensure_ascii=False) + "\n").encode()


def visible(folder: Path, pattern: str) -> list[Path]:
    """The files that match, in order, without those that editors and systems hide."""
    return sorted(path for path in folder.glob(pattern) if not path.name.startswith("."))
