"""Deciding what to run for one notebook: the student's cells, with the checks of the source."""

import re
from dataclasses import dataclass, field

from jhj_course.handout import STUBS, Cell, marks, student_text
from jhj_course.running import Step
from jhj_course.source import (
    answer_names,
    is_answer,
    is_check,
    is_experiment,
    is_given,
    label,
    shares_labels,
    up_to_date,
)
from jhj_course.syntax import Statement, binds, reads, statements
from jhj_course.wordings import HandedOut, essence, is_copy


@dataclass
class Plan:
    """Steps, the guesses behind them, and for each check the doubts to report if it fails."""

    steps: list[Step] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    doubts: dict[str, list[str]] = field(default_factory=dict)


def identify(source: list[Cell], cells: list[Cell]) -> list[int | None]:
    """The place in the source of what each cell is a copy of: by metadata, id or else text."""
    by_name = {name: i for i, c in enumerate(source) for name in (c.get("id"), label(c)) if name}

    def by_text(cell: Cell) -> int | None:
        places = (i for i, c in enumerate(source) if not is_answer(c) and is_copy(cell, c))
        return max(places, default=None) if essence(cell, cell["source"]) else None

    return [by_name[label(c)] if label(c) in by_name else by_text(c) for c in cells]


def plan(source: list[Cell], cells: list[Cell]) -> Plan:
    """The notebook from top to bottom, with the source's cells in the place of each copy of them.

    A check that has passed nowhere is tried again at the end. The hidden tests come last of all,
    so that no message in the feedback can depend on them.
    """
    result, places, asked = Plan(), identify(source, cells), answer_names(source)
    steps = result.steps
    if not shares_labels(source, cells):
        result.notes.append("the cells have no metadata or ids, so they were known by their text")
    work = _own_code(source, cells, places, result.notes)
    checks = {i: cell for i, cell in enumerate(source) if is_check(cell)}
    given = {i: cell for i, cell in enumerate(source) if is_given(cell)}
    experiments = {i for i in given if is_experiment(given[i])}
    first = next(i for i, cell in enumerate(source) if marks(cell).get("solution"))

    def restore(i: int) -> None:
        name = label(source[i]) or f"source cell {i + 1}"
        kind = "visible" if i in checks else "given"
        steps.append(Step(kind, name, up_to_date(student_text(source[i]))))

    # Supplied code runs at the start, or else no later than the cell that follows it in the source.
    owed = [i for i in given if i not in experiments]
    for k, place in enumerate([*places, len(source)]):
        while owed and owed[0] < max(first, place or 0):
            restore(owed.pop(0))
        if k == len(cells):
            break
        if place in experiments:
            later = [statement for code in work[k + 1 :] for statement in code]
            # An earlier wording may have other variables, and those are the student's.
            text = (cells[k] if is_copy(cells[k], source[place]) else source[place])["source"]
            if not work[k] and {n for s in later for n in s.reads} & binds(text):
                work[k] = statements(text)
        elif place in owed or place in given and any(work[:k]):
            owed = [i for i in owed if i != place]
            restore(place)
        steps += [Step("student", f"cell {k + 1}", statement.code) for statement in work[k]]
        answered = {name for statement in work[k] for name in statement.binds} & asked
        for i, check in checks.items():
            if i == place or i not in places and answered & reads(check["source"]):
                restore(i)
    steps += [Step("again", label(c), student_text(c)) for c in checks.values()]
    steps += [Step("hidden", label(c), c["source"]) for c in checks.values()]

    for i, check in checks.items():
        copies = [k for k, place in enumerate(places) if place == i]
        doubts = result.doubts[label(check)] = []
        for name in sorted(asked & reads(check["source"])):
            homes = [k + 1 for k, code in enumerate(work) if any(name in s.binds for s in code)]
            if len(homes) > 1:
                doubts.append(f"{name} is defined more than once, in cells {str(homes)[1:-1]}")
            if homes and copies and homes[-1] > copies[-1] + 1:
                doubts.append(f"{name} is defined in cell {homes[-1]}, beneath its check")
        if any(asked & statement.reads for k in copies for statement in work[k]):
            doubts.append("its copy differs from the source's: edited, or another version?")
    return result


def _own_code(
    source: list[Cell], cells: list[Cell], places: list[int | None], notes: list[str]
) -> list[tuple[Statement, ...]]:
    """What the student wrote in each cell. A supplied cell counts only if it has been edited."""
    work = []
    for cell, place in zip(cells, places):
        code = statements(cell["source"]) if cell["cell_type"] == "code" else ()
        supplied = place is not None and (is_given(source[place]) or is_check(source[place]))
        work.append(() if supplied and is_copy(cell, source[place or 0]) else code)
    handed_out = HandedOut(source)

    def is_stub(s: Statement) -> bool:
        return bool(s.binds) and STUBS["code"][1] in s.code and s.code in handed_out

    written = [statement for code in work for statement in code if not is_stub(statement)]
    wanted = answer_names(source).union(*(s.reads for s in written))
    wanted -= {name for s in written for name in s.binds}
    wanted -= {name for c in filter(is_given, source) for name in binds(c["source"])}
    for k, cell in enumerate(cells):
        if cell["cell_type"] != "code" and cell["source"] not in handed_out:
            blocks = re.findall(r"(?ms)^ *```\w*\n(.*?)^ *```", cell["source"]) or [cell["source"]]
            code = tuple(s for block in blocks for s in statements(block))
            # An equation in prose may happen to be an assignment in Python.
            real = [s for s in code if re.match(r"def |import |from |\w+ = lambda", s.code)]
            place = places[k]
            retyped = place is not None and is_answer(source[place])
            if any(
                s.binds & wanted or retyped and not s.valid for s in (code if retyped else real)
            ):
                work[k] = code if retyped else tuple(s for s in code if s.valid)
                notes.append(f"cell {k + 1} is a {cell['cell_type']} cell, but was run as code")

    defined: set[str] = set()
    for k, code in enumerate(work):
        if idle := [s for s in code if is_stub(s) and s.binds <= defined]:
            work[k] = tuple(s for s in code if s not in idle)
            notes.append(f"cell {k + 1} would replace an answer by a blank, which was left out")
        defined.update(*(s.binds for s in code if not is_stub(s)))
    return work
