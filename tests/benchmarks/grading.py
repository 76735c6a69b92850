"""Grading a class of 200 from its zip file: python tests/benchmarks/grading.py [students]."""

import csv
import json
import os
import subprocess
import sys
import tempfile
import zipfile
from pathlib import Path
from time import perf_counter

from timing import figure, table

sys.path.insert(0, str(Path(__file__).parents[1]))
from coursework import SOURCES, blank, solved  # noqa: E402

# The peak is that of the grader's own process, which reads the notebooks.
PROGRAM = f"""import sys
sys.path.append({str(Path(__file__).parent)!r})
from timing import peak_megabytes
from jhj.__main__ import _main
_main(sys.argv[1:])
print(peak_megabytes())"""


def write_download(path, students):
    """One student in ten hands in a blank. Every notebook has 2 MB of output."""
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for number in range(1, students + 1):
            notebook = (solved if number % 10 else blank)(SOURCES[0])
            code = [cell for cell in notebook["cells"] if cell["cell_type"] == "code"]
            code[-1]["outputs"] = [{"output_type": "stream", "name": "stdout", "text": "x" * 2**21}]
            for cell in code:  # so that no two students' cells are the same
                cell["source"] += f"\n# {number}"
            archive.writestr(f"s{number}_{number}_{number}_1-scheme.ipynb", json.dumps(notebook))


def measure(students, jobs):
    with tempfile.TemporaryDirectory() as name:
        download, out = Path(name, "download.zip"), Path(name, "out")
        write_download(download, students)
        arguments = ["grade", SOURCES[0], download, out, f"--jobs={jobs}"]
        start = perf_counter()
        printed = subprocess.check_output([sys.executable, "-c", PROGRAM, *arguments], text=True)
        seconds = perf_counter() - start
        rows = list(csv.DictReader((out / "grades.csv").read_text("utf-8-sig").splitlines()))
    marks = {int(row["student_id"]): row["code_points"] for row in rows}
    assert marks == {n: "16" if n % 10 else "0" for n in range(1, students + 1)}
    peak = float(printed.split()[-1])
    return [str(students), str(jobs), figure(seconds), figure(seconds / students), figure(peak)]


def main(students=200):
    few, cores = max(students // 5, 2), len(os.sched_getaffinity(0))
    header = ["Submissions", "Cores", "Time (s)", "Each (s)", "Grader's memory (MB)"]
    table(header, [measure(few, 1), measure(few, cores), measure(students, cores)])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
