"""Trying a source on its own model answer, so that a fault in it costs no student a mark."""

import contextlib
import functools
import tempfile
from collections.abc import Iterator
from pathlib import Path

from jhj_course.handout import STUBS, Cell, student_text
from jhj_course.marking import ALL_OR_NOTHING, Marks, mark
from jhj_course.running import Runner
from jhj_course.source import answer_names, is_check, label


@contextlib.contextmanager
def runners(source: list[Cell], timeout: float, count: int) -> Iterator[tuple[Path, list[Runner]]]:
    """A scratch folder, and runners that work in it. Each starts when it is first needed."""
    if not 0 < timeout < 1e6:
        raise ValueError(f"--timeout must be between 0 and 1e6 seconds, got {timeout:g}")
    with tempfile.TemporaryDirectory(prefix="jhj-", ignore_cleanup_errors=True) as name:
        made = [Runner(answer_names(source), timeout, Path(name)) for _ in range(count)]
        try:
            yield Path(name), made
        finally:
            for runner in made:
                runner.close()


def tried(path: Path, source: list[Cell], runner: Runner) -> list[Cell]:
    """The source, once its model answer has got full marks on this machine.

    A check's last value is partial credit, unless the model answer shows it to be something else.
    """
    if any(STUBS["code"][0] in cell["source"] for cell in source):
        raise ValueError(f"{path} is a student version; SOURCE must be the one with the solutions")
    cells = [{**cell, "source": student_text(cell)} if is_check(cell) else cell for cell in source]
    marks = _marks(source, cells, runner)
    failed = {name: why for name, why in marks.failures.items() if why}
    if faults := [f"{name}: {why}" for name, why in failed.items() if name not in marks.values]:
        raise ValueError(
            f"the model answer in {path} does not get full marks, so nothing was written; mend the "
            "source, or raise --timeout\n  " + "\n  ".join(dict.fromkeys(marks.notes + faults))
        )
    for name in failed:
        print(
            f"Warning: in {path.name}, {name} ends in {marks.values[name]:g} for the model answer. "
            "That is not its full points, so it is not taken as partial credit: any answer that "
            "raises no error gets all the points."
        )
    return [cell | {ALL_OR_NOTHING: label(cell) in failed} for cell in source]


def warn_of_free_points(path: Path, source: list[Cell], runner: Runner) -> None:
    marks = _marks(source, [{**cell, "source": student_text(cell)} for cell in source], runner)
    if free := [name for name, score in marks.scores.items() if score]:
        print(f"Warning: in {path.name}, a blank handout gets points for {', '.join(free)}.")


def _marks(source: list[Cell], cells: list[Cell], runner: Runner) -> Marks:
    return mark(source, cells, functools.partial(runner.run, files={}, home=Path()))
