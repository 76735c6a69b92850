"""Grading a class, on all cores, into a CSV file and a folder of feedback."""

import csv
import functools
import os
import queue
import re
import tempfile
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from pathlib import Path

from jhj_course import report
from jhj_course.downloads import Entry, find_students
from jhj_course.handout import STUBS, Cell, student_text
from jhj_course.marking import Marks, mark
from jhj_course.running import Runner
from jhj_course.source import answer_names, is_check, read_source
from jhj_course.submissions import Submission, find_submissions

Graded = list[tuple[Submission, Marks | None]]


def grade(
    source_file: Path,
    download: Path,
    folder: Path,
    timeout: float,
    jobs: int | None = None,
    all_attempts: bool = False,
) -> None:
    source = read_source(source_file)
    if not 0 < timeout < 1e6:
        raise ValueError(f"--timeout must be between 0 and 1e6 seconds, got {timeout:g}")
    if jobs is None:
        affinity = getattr(os, "sched_getaffinity", None)
        jobs = len(affinity(0)) if affinity else os.cpu_count() or 1
    if jobs < 1:
        raise ValueError(f"--jobs must be at least 1, got {jobs}")
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise ValueError(f"{folder} is in use, and nothing is overwritten; choose a new DIR")
    with tempfile.TemporaryDirectory(prefix="jhj-", ignore_cleanup_errors=True) as name:
        scratch = Path(name)
        students = find_students(download, scratch)
        runners = [Runner(answer_names(source), timeout, scratch) for _ in students[:jobs]]
        try:
            _require_model_answer(source_file, source, runners[0])
            with closing(_in_parallel(source, students, runners, scratch, all_attempts)) as graded:
                _write(source, graded, len(students), folder)
        finally:
            for runner in runners:
                runner.close()
    print(f"Wrote {folder / 'grades.csv'} and {folder / 'feedback'}.")


def _in_parallel(
    source: list[Cell],
    students: list[list[Entry]],
    runners: list[Runner],
    scratch: Path,
    all_attempts: bool,
) -> Generator[tuple[int, Graded], None, None]:
    """Each student's number and marks, as soon as they are known."""
    idle: queue.Queue[Runner] = queue.Queue()
    for runner in runners:
        idle.put(runner)

    def one(entries: list[Entry]) -> Graded:
        runner = idle.get()
        try:
            with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as unpacked:
                found = find_submissions(entries, source, Path(unpacked), all_attempts)
                return [(submission, _mark(source, submission, runner)) for submission in found]
        except Exception as error:  # one student's files must not stop the class
            note = f"the grader failed on these files ({type(error).__name__}: {error})"
            names = [entry.path.name for entry in entries]
            return [(Submission(entries[0], names[0], notes=[note], unread=names), None)]
        finally:
            idle.put(runner)

    pool = ThreadPoolExecutor(len(runners))
    try:
        numbers = {pool.submit(one, entries): n for n, entries in enumerate(students, start=1)}
        for future in as_completed(numbers):
            yield numbers.pop(future), future.result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
        for runner in runners:
            runner.close()
        pool.shutdown()


def _mark(source: list[Cell], submission: Submission, runner: Runner) -> Marks | None:
    if submission.cells is None:
        return None
    run = functools.partial(runner.run, files=submission.beside, home=submission.home)
    return mark(source, submission.cells, run, more=bool(submission.unread or submission.receipt))


def _write(
    source: list[Cell], graded: Iterator[tuple[int, Graded]], total: int, folder: Path
) -> None:
    """Add each row to the file when it is finished, and put them in order at the end."""
    (folder / "feedback").mkdir(parents=True)
    table, rows, done = folder / "grades.csv", {}, set()
    try:
        for number, results in graded:
            for k, (submission, marks) in enumerate(results, start=1):
                name = "-".join(re.findall(r"\w+", submission.entry.student))[:50]
                file = f"feedback/{number:03}-{name}{f'-{k}' * (k > 1)}.txt"
                with (folder / file).open("x", encoding="utf-8", errors="replace") as page:
                    page.write(report.feedback(source, submission, marks))
                row = rows[number, k] = report.row(source, submission, marks, file)
                _append(table, [row])
                done.add(number)
                score = f"{row['code_points']} of {row['code_max']}, " if marks else ""
                print(f"[{len(done)}/{total}] {name}: {score}{row['status']}", flush=True)
    except KeyboardInterrupt:
        raise SystemExit(f"Interrupted: {len(done)} of {total} students are in {table}.") from None
    _append(folder / "sorted.csv", [rows[key] for key in sorted(rows)])
    (folder / "sorted.csv").replace(table)


def _append(path: Path, rows: list[dict[str, str]]) -> None:
    # Without the byte-order mark, Excel misreads accents.
    with path.open("a", encoding="utf-8-sig", errors="replace", newline="") as file:
        header = [] if file.tell() else [list(rows[0])]
        csv.writer(file).writerows([*header, *(row.values() for row in rows)])


def _require_model_answer(path: Path, source: list[Cell], runner: Runner) -> None:
    """A faulty source, or a machine too slow for the time limit, must not cost students marks."""
    if any(STUBS["code"][0] in cell["source"] for cell in source):
        raise ValueError(f"{path} is a student version; SOURCE must be the one with the solutions")
    cells = [{**cell, "source": student_text(cell)} if is_check(cell) else cell for cell in source]
    marks = mark(source, cells, functools.partial(runner.run, files={}, home=Path()))
    faults = [f"{name}: {why}" for name, why in marks.failures.items() if why]
    if faults:
        raise ValueError(
            f"the model answer in {path} does not get full marks, so nobody was graded; mend the "
            "source, or raise --timeout\n  " + "\n  ".join(dict.fromkeys(marks.notes + faults))
        )
