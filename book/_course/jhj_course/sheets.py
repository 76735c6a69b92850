"""A problem sheet: chosen exercises in one notebook for students, and in one with solutions."""

import json
from pathlib import Path
from typing import Any

from jhj_course.copying import CHECKOUT, PACKED
from jhj_course.exercises import SITE, catalogue
from jhj_course.handout import Cell, new_notebook, text_cell


def sheet(folder: Path, numbers: list[str], site: str | None = None) -> None:
    """Write sheet.ipynb and solutions.ipynb into a folder."""
    packed = PACKED.with_name("exercises.json")
    book = json.loads(packed.read_bytes()) if packed.exists() else catalogue(CHECKOUT)
    site = (book["site"] if site is None else site).rstrip("/")
    if site and not site.startswith(("https://", "http://")):
        raise ValueError(f"--site is {site}, but must be an address that begins with https://")
    chosen = {number: _find(book["exercises"], number) for number in numbers}
    if folder.is_file() or folder.suffix == ".ipynb":
        raise ValueError(f"OUT is the folder for the two notebooks, so it cannot be {folder}")
    paths = [folder / "sheet.ipynb", folder / "solutions.ipynb"]
    if taken := [path for path in paths if path.exists()]:
        raise ValueError(f"{taken[0]} exists, and is never overwritten; choose another OUT")
    folder.mkdir(parents=True, exist_ok=True)
    for path, cells in zip(paths, [_questions(chosen), _solutions(chosen)]):
        title = f"# {'Problem sheet' if path is paths[0] else 'Solutions'}\n\n"
        title += f"From *{book['title']}*, with the book's numbers."
        code = any(cell["cell_type"] == "code" for cell in cells)
        first = [book["installer"] | {"metadata": _FOLDED}] if code else []
        with path.open("x", encoding="utf-8") as file:
            json.dump(_notebook([text_cell(title), *first, *cells], site), file, indent=1)
    print(f"Wrote {paths[0]} and {paths[1]}.")
    if not site:
        print(
            "Their links lead to the chapters that `python -m jhj notebooks` writes, in the same "
            "folder. To link to a site instead, give --site ADDRESS."
        )


def _find(exercises: dict[str, Any], number: str) -> Any:
    if number in exercises:
        return exercises[number]
    chapter = number.partition(".")[0]
    if near := [each for each in exercises if each.startswith(f"{chapter}.")]:
        known = f"Chapter {chapter} has {near[0]} to {near[-1]}"
    else:
        chapters = dict.fromkeys(each.partition(".")[0] for each in exercises if "." in each)
        known = f"write CHAPTER.NUMBER, with a chapter among {', '.join(chapters)}"
    raise ValueError(f"there is no exercise {number}: {known}")


_FOLDED = {"jupyter": {"source_hidden": True}, "cellView": "form"}


def _code(source: str, metadata: dict[str, Any]) -> Cell:
    blank: Cell = {"cell_type": "code", "execution_count": None, "outputs": []}
    return blank | {"metadata": metadata, "source": source}


def _set_up(number: str, source: str) -> list[Cell]:
    """The chapter's code, folded. What it prints or draws belongs to the chapter."""
    source = f"%%capture\n# Run this first: the book's code for Exercise {number}.\n{source}"
    return [_code(source, _FOLDED)]


def _questions(chosen: dict[str, Any]) -> list[Cell]:
    cells, hints = [], []
    for number, exercise in chosen.items():
        cells += exercise["statement"]
        if exercise["given"]:
            cells += [*_set_up(number, exercise["given"]), _code("", {})]
        if exercise["hint"]:
            hints += [text_cell(f"**Exercise {number}**"), *exercise["hint"]]
    return cells + ([text_cell("## Hints"), *hints] if hints else [])


def _solutions(chosen: dict[str, Any]) -> list[Cell]:
    cells = []
    for number, exercise in chosen.items():
        cells += exercise["statement"]
        cells += _set_up(number, exercise["solved"]) if exercise["solved"] else []
        cells += [text_cell(f"**Solution to Exercise {number}**"), *exercise["solution"]]
    return cells


def _notebook(cells: list[Cell], site: str) -> dict[str, Any]:
    written = []
    for cell in map(dict, cells):
        if (on_site := cell.pop("on_site", "")) and site:
            cell["source"] = on_site.replace(SITE, site)
        written.append(cell)
    return new_notebook(written)
