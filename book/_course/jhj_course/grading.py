"""Grading a class, on all cores, into a table, pages of feedback and a notebook of answers."""

import os
import queue
import tempfile
from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import closing
from pathlib import Path

from jhj_course import feedback, reading, trial
from jhj_course.downloads import Entry, find_students
from jhj_course.handout import Cell
from jhj_course.report import Report, assess
from jhj_course.running import Runner
from jhj_course.source import read_source
from jhj_course.spreadsheet import Table
from jhj_course.submissions import Submission, find_submissions
from jhj_course.versions import versions

UNFINISHED = "UNFINISHED.txt"  # lies beside grades.csv until every student has a row


def grade(
    source_file: Path,
    download: Path,
    folder: Path,
    timeout: float,
    jobs: int | None = None,
    all_attempts: bool = False,
    scheme: str | None = None,
    encoding: str | None = None,
) -> None:
    source = read_source(source_file)
    if jobs is None:
        affinity = getattr(os, "sched_getaffinity", None)
        jobs = len(affinity(0)) if affinity else os.cpu_count() or 1
    if jobs < 1:
        raise ValueError(f"--jobs must be at least 1, got {jobs}")
    require_new(folder, "DIR, or use regrade for one student")
    with trial.runners(source, timeout, min(jobs, 256)) as (scratch, runners):
        students = find_students(download, scratch, scheme, encoding)
        source = trial.tried(source_file, source, runners[0])
        print(f"Grading with {versions()}.")
        runners = runners[: len(students)]
        with closing(_in_parallel(source, students, runners, scratch, all_attempts)) as graded:
            _write(source, graded, len(students), folder)
    print(f"Wrote grades.csv, written.ipynb and feedback in {folder}.")


def require_new(folder: Path, what: str) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise ValueError(f"{folder} is in use, and nothing is overwritten; choose a new {what}")


def grade_student(
    source: list[Cell], entries: list[Entry], runner: Runner, scratch: Path, all_attempts: bool
) -> list[Report]:
    try:
        with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as unpacked:
            found = find_submissions(entries, source, Path(unpacked), all_attempts)
            return [assess(source, submission, runner) for submission in found]
    except Exception as error:  # one student's files must not stop the class
        note = f"the grader failed on these files ({type(error).__name__}: {error})"
        names = [entry.path.name for entry in entries]
        return [
            assess(source, Submission(entries[0], names[0], notes=[note], unread=names), runner)
        ]


def _in_parallel(
    source: list[Cell],
    students: list[list[Entry]],
    runners: list[Runner],
    scratch: Path,
    all_attempts: bool,
) -> Generator[tuple[int, list[Report]], None, None]:
    """Each student's number and marks, as soon as they are known."""
    idle: queue.Queue[Runner] = queue.Queue()
    for runner in runners:
        idle.put(runner)

    def one(entries: list[Entry]) -> list[Report]:
        runner = idle.get()
        try:
            return grade_student(source, entries, runner, scratch, all_attempts)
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


def _write(
    source: list[Cell], graded: Iterator[tuple[int, list[Report]]], total: int, folder: Path
) -> None:
    """Add each row to the file when it is finished, and put them in order at the end."""
    table, saved, kept, done = folder / "grades.csv", b"", {}, set()
    try:
        for number, reports in graded:
            (folder / "feedback").mkdir(parents=True, exist_ok=True)
            (folder / UNFINISHED).write_text(f"Not all {total} students have been graded.\n")
            for k, report in enumerate(reports, start=1):
                row = report.row
                row["feedback"] = feedback.file_name(number, report.student, f"-{k}" * (k > 1))
                with (folder / row["feedback"]).open("xb") as page:
                    page.write(report.page.encode(errors="replace"))
                line = _encoded([row], header=not saved)
                with table.open("ab") as file:
                    file.write(line)
                saved, kept[number, k] = saved + line, report
                done.add(number)
                score = f"{row['code_points']} of {row['code_max']}, " * bool(row["code_points"])
                name = "".join(filter(str.isprintable, report.student))
                print(f"[{len(done)}/{total}] {name}: {score}{row['status']}", flush=True)
    except KeyboardInterrupt:
        where = f"are in {table}" if done else "were graded"
        raise SystemExit(f"Interrupted: {len(done)} of {total} students {where}.") from None
    finally:
        if ordered := [kept[key] for key in sorted(kept)]:
            with (folder / "written.ipynb").open("xb") as file:
                file.write(reading.notebook(source, [report.script for report in ordered]))
    whole = folder / "grades-complete.csv"
    whole.write_bytes(_encoded([report.row for report in ordered], header=True))
    if table.read_bytes() == saved:
        whole.replace(table)
    else:
        print(f"{table} was edited meanwhile, and is kept. All the rows are in {whole.name}.")
    (folder / UNFINISHED).unlink()


def _encoded(rows: list[dict[str, str]], header: bool) -> bytes:
    values = [list(row.values()) for row in rows]
    return (Table([list(rows[0]), *values]) if header else Table(values, encoding="utf-8")).encode()
