"""What Binder installs and runs, tried on a copy of the checkout."""

import importlib.metadata
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from coursework import ROOT, SOURCES
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from jhj_course.handout import student_version

posix = pytest.mark.skipif(os.name != "posix", reason="runs shell scripts")
PATH = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"


def pins(file):
    return dict(re.findall(r"(?m)^([\w-]+)==(\S+)", (ROOT / file).read_text()))


def needed(names):
    """The packages that installing these brings in."""
    found, waiting = set(), list(names)
    while waiting:
        if (name := canonicalize_name(waiting.pop())) not in found:
            found.add(name)
            for need in map(Requirement, importlib.metadata.requires(name) or []):
                if not need.marker or need.marker.evaluate({"extra": ""}):
                    waiting.append(need.name)
    return found


def test_binder_takes_the_pins_of_all_that_a_reader_needs_and_nothing_else():
    readers = needed(["jhj", "numba", "jupyterlab", "jupyterlab-myst"])
    assert not readers & {"sphinx", "jupyter-book", "pytest", "hypothesis"}
    ours = pins(".binder/requirements.txt")
    del ours["notebook"]
    assert ours == {name: pin for name, pin in pins("requirements.txt").items() if name in readers}
    assert re.findall(r"(?m)^-.*", (ROOT / ".binder/requirements.txt").read_text()) == ["-e ."]


@posix
def test_a_kernel_gets_one_thread():
    code = "import numba, os; print(numba.get_num_threads(), os.environ['OPENBLAS_NUM_THREADS'])"
    command = [ROOT / ".binder/start", sys.executable, "-c", code]
    assert subprocess.check_output(command, env={"PATH": PATH}).split() == [b"1", b"1"]


@posix
def test_the_image_gets_the_student_versions_but_a_clone_keeps_its_solutions(tmp_path):
    folder = shutil.copytree(ROOT / "book/assignments", tmp_path / "book/assignments")

    def build(**settings):
        subprocess.run([ROOT / ".binder/postBuild"], cwd=tmp_path, env={"PATH": PATH, **settings})
        return [(folder / source.name).read_bytes() for source in SOURCES]

    assert build() == [source.read_bytes() for source in SOURCES]
    assert build(REPO_DIR=str(tmp_path)) == [student_version(source) for source in SOURCES]
