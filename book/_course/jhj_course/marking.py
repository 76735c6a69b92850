"""Marking one notebook, from what came of its steps."""

from collections.abc import Callable
from dataclasses import dataclass

from jhj_course.handout import Cell
from jhj_course.planning import plan
from jhj_course.running import Failure, Results, Step
from jhj_course.source import is_check, label, points
from jhj_course.versions import version_notes
from jhj_course.written import written_answers

ALL_OR_NOTHING = "all_or_nothing"  # set in a check whose last value is not partial credit
_GAVE_UP = "not run, since too many cells hung or crashed"
_HIDDEN = "passes the visible checks, but not the tests on other data"

Run = Callable[[list[Step]], Results]


@dataclass(frozen=True)
class Marks:
    """What came of a notebook. Nothing for the student is taken from a hidden test or a solution.

    Attributes:
        scores: for the label of each check, its points.
        failures: for the label of each check, why it failed, or None if it passed.
        values: the number in which a check ended, for those that ended in one.
        written: for the label of each written answer, its text; None if it may be elsewhere.
        errors: what went wrong outside the checks, which the student is told.
        notes: those, and anything else that the instructor should look at.
    """

    scores: dict[str, float]
    failures: dict[str, str | None]
    values: dict[str, float]
    written: dict[str, str | None]
    errors: list[str]
    notes: list[str]


def mark(source: list[Cell], cells: list[Cell], run: Run, more: bool = False) -> Marks:
    """`more` says that the student handed in other files, which may hold a written answer."""
    planned = plan(source, cells)
    steps, results = planned.steps, run(planned.steps)
    first: dict[str, str] = {}  # the first error of each cell: the others often follow from it
    errors = []
    for i, failure in results.items():
        kind, name, _ = steps[i]
        if failure and (failure.fatal or kind != "hidden" and "SystemExit" in failure.message):
            errors.append(f"{name}: {failure.message}")
        elif failure and kind in ("given", "student"):
            errors.append(f"{name}: {first.setdefault(name, failure.message)}")

    notes, scores, failures, values = planned.notes + errors, {}, {}, {}
    for check in filter(is_check, source):
        name = label(check)
        *visible, hidden = (
            i for i, s in enumerate(steps) if s.label == name and s.kind not in ("given", "student")
        )
        passed = [i for i in visible if i in results and not results[i]]
        if passed:
            outcome = _hidden_test(check, steps, results, passed, hidden, run)
        else:
            outcome = Failure(_visible_failure(results, visible))
        scores[name], why = _score(check, outcome), None
        if outcome and (not passed or _falls_short(check, outcome)):
            why = _HIDDEN if passed else outcome.message
            # A name is missing if the statement that should have defined it failed.
            upstream = list(first.values()) * outcome.message.startswith("NameError")
            doubts = planned.doubts[name] + version_notes([outcome.message, *upstream])
            notes += [f"{name}: {doubt}" for doubt in ([why] if why == _GAVE_UP else doubts)]
        if len(visible) > 1 and passed == visible[-1:]:
            notes.append(
                f"{name}: passes only at the end, so some of its answer is beneath the check"
            )
        if outcome and outcome.credit is not None:
            values[name] = outcome.credit
            if why and outcome.credit != scores[name]:
                notes.append(f"{name}: got 0, since its partial credit was {outcome.credit:g}")
        failures[name] = why

    written = written_answers(source, cells, more)
    for name, text in written.items():
        if text is None:
            notes.append(
                f"{name}: its cell is missing or empty, so look for the answer in the notebook's "
                "other cells and comments, and in any other file"
            )
    return Marks(scores, failures, values, written, _once(errors), _once(notes))


def _once(lines: list[str]) -> list[str]:
    return list(dict.fromkeys(lines))


def _falls_short(check: Cell, outcome: Failure | None) -> bool:
    if outcome is None or outcome.credit is None:
        return outcome is not None
    return not check.get(ALL_OR_NOTHING) and round(outcome.credit - points(check), 6) != 0


def _score(check: Cell, outcome: Failure | None) -> float:
    if outcome is None or not _falls_short(check, outcome):
        return points(check)
    return outcome.credit if outcome.credit and 0 < outcome.credit < points(check) else 0.0


def _visible_failure(results: Results, visible: list[int]) -> str:
    messages = [failure.message for i in visible if (failure := results.get(i))]
    too_early = lambda message: message.startswith(("not attempted", "NameError"))
    return min(messages, key=too_early, default=_GAVE_UP)


def _hidden_test(
    check: Cell, steps: list[Step], results: Results, passed: list[int], hidden: int, run: Run
) -> Failure | None:
    """The best outcome of a check's hidden part, whose visible part has passed."""
    outcomes = [results.get(hidden, Failure(_GAVE_UP))]
    # Later cells may have spoilt a right answer. So start afresh, and stop where it passed.
    fatal = {i for i, failure in results.items() if failure and failure.fatal}
    for stop in passed:
        if _falls_short(check, outcomes[-1]):
            before = [step for i, step in enumerate(steps[: stop + 1]) if i not in fatal]
            outcomes.append(run([*before, steps[hidden]]).get(len(before), Failure(_GAVE_UP)))
    return max(outcomes, key=lambda o: (not _falls_short(check, o), _score(check, o)))
