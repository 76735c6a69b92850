"""Marking one notebook, from what came of its steps."""

from collections.abc import Callable
from dataclasses import dataclass

from jhj_course.handout import Cell
from jhj_course.planning import plan
from jhj_course.running import Results, Step
from jhj_course.source import is_check, label
from jhj_course.written import written_answers

_GAVE_UP = "not run, since too many cells hung or crashed"


@dataclass(frozen=True)
class Marks:
    """What came of a notebook. Nothing in it is taken from a hidden test or a solution.

    Attributes:
        failures: for the label of each check, why it failed, or None if it passed.
        written: for the label of each written answer, its text; None if it may be elsewhere.
        notes: anything that the instructor should look at.
    """

    failures: dict[str, str | None]
    written: dict[str, str | None]
    notes: list[str]


def mark(
    source: list[Cell], cells: list[Cell], run: Callable[[list[Step]], Results], more: bool = False
) -> Marks:
    """`more` says that the student handed in other files, which may hold a written answer."""
    planned = plan(source, cells)
    steps, notes = planned.steps, planned.notes
    results = run(steps)
    errors: dict[str, str] = {}  # the first of each cell: the others often follow from it
    for i, failure in results.items():
        kind, name, _ = steps[i]
        if failure and (failure.fatal or kind != "hidden" and "SystemExit" in failure.message):
            notes.append(f"{name}: {failure.message}")
        elif failure and kind in ("given", "student"):
            notes.append(f"{name}: {errors.setdefault(name, failure.message)}")

    failures = {}
    for name in map(label, filter(is_check, source)):
        *visible, hidden = (
            i for i, s in enumerate(steps) if s.label == name and s.kind not in ("given", "student")
        )
        passed = [i for i in visible if i in results and not results[i]]
        why = _verdict(steps, results, visible, passed, hidden, run)
        doubts = planned.doubts[name] if why else []
        if why == _GAVE_UP:
            doubts = [why]
        elif len(visible) > 1 and passed == visible[-1:]:
            doubts = ["passes only at the end, so some of its answer is beneath the check"]
        notes += [f"{name}: {doubt}" for doubt in doubts]
        failures[name] = why

    written = written_answers(source, cells, more)
    for name, text in written.items():
        if text is None:
            notes.append(
                f"{name}: its cell is missing or empty, so look for the answer in the notebook's "
                "other cells and comments, and in any other file"
            )
    return Marks(failures, written, list(dict.fromkeys(notes)))


def _verdict(
    steps: list[Step],
    results: Results,
    visible: list[int],
    passed: list[int],
    hidden: int,
    run: Callable[[list[Step]], Results],
) -> str | None:
    """Why a check fails, or None."""
    if not passed:
        messages = [failure.message for i in visible if (failure := results.get(i))]
        too_early = lambda message: message.startswith(("not attempted", "NameError"))
        return min(messages, key=too_early, default=_GAVE_UP)
    if hidden in results and not results[hidden]:
        return None
    # Later cells may have spoilt a right answer. So start afresh, and stop where it passed.
    fatal = {i for i, failure in results.items() if failure and failure.fatal}
    for stop in passed:
        before = [step for i, step in enumerate(steps[: stop + 1]) if i not in fatal]
        if run([*before, steps[hidden]]).get(len(before), "not run") is None:
            return None
    return "passes the visible checks, but not the tests on other data"
