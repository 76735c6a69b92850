"""Running a notebook's steps in a separate process and a scratch folder, with a time limit."""

import contextlib
import json
import os
import queue
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

_MAX_STOPS = 8
_FORK = sys.platform == "linux"  # macOS's system libraries do not survive a fork
_THREADS = {f"{name}_NUM_THREADS": "1" for name in ["OPENBLAS", "OMP", "MKL", "NUMBA"]}
_SETTINGS = {"MPLBACKEND": "agg", "PYTHONUTF8": "1", **_THREADS}


class Step(NamedTuple):
    """Code to run, of the kind "given", "student", "visible", "again" or "hidden".

    "again" runs only if no visible step with its label has passed, and "hidden" only if one has.
    """

    kind: str
    label: str
    code: str


class Failure(NamedTuple):
    """Why a step failed, and whether it took the whole process with it.

    A check that ends in a number has that as its `credit`, by nbgrader's rule for partial credit.
    """

    message: str
    fatal: bool = False
    credit: float | None = None


#: By the index of each step that ran.
Results = dict[int, Failure | None]


class Runner:
    """Runs one notebook at a time. Its worker loads the libraries once, and forks for each run."""

    def __init__(self, answers: set[str], timeout: float, scratch: Path) -> None:
        self._answers, self._timeout, self._scratch = sorted(answers), timeout, scratch
        self._process: subprocess.Popen | None = None
        self._closed = False

    def run(self, steps: list[Step], files: dict[Path, Path], home: Path) -> Results:
        """Run the steps in order. After one that hangs or crashes, start again without it."""
        results: Results = {}
        fatal: set[int] = set()
        while len(fatal) < _MAX_STOPS:
            passed: set[str] = set()
            stuck = {steps[i].label for i in fatal}
            with self._session(files, home):
                for i, step in enumerate(steps):
                    if (
                        i in fatal
                        or (step.kind == "again" and step.label in passed | stuck)
                        or (step.kind == "hidden" and (i in results or step.label not in passed))
                    ):
                        continue
                    # The assignment's own imports are not the student's time.
                    failure = self._ask(step, patient=step.kind == "given")
                    results.setdefault(i, failure)
                    if failure and failure.fatal:
                        results[i] = failure
                        fatal.add(i)
                        break
                    if failure is None and step.kind in ("visible", "again"):
                        passed.add(step.label)
                else:
                    break
        return results

    def close(self) -> None:
        """Stop for good. Another thread may call this, to interrupt a run."""
        self._closed = True
        self._stop()

    @contextlib.contextmanager
    def _session(self, files: dict[Path, Path], home: Path) -> Iterator[None]:
        with tempfile.TemporaryDirectory(dir=self._scratch, ignore_cleanup_errors=True) as top:
            Path(top, home).mkdir(parents=True, exist_ok=True)
            for place, path in files.items():
                with contextlib.suppress(OSError):  # the row names each of these files anyway
                    Path(top, place).parent.mkdir(parents=True, exist_ok=True)
                    shutil.copyfile(path, Path(top, place))
            if self._process is None:
                self._start()
            if failure := self._ask([str(Path(top, home)), self._answers], patient=True):
                raise OSError(f"the process that runs notebooks did not start: {failure.message}")
            yield
            if self._process and (not _FORK or self._ask(None)):
                self._stop()

    def _start(self) -> None:
        process = self._process = subprocess.Popen(
            [sys.executable, "-P", str(Path(__file__).with_name("worker.py")), *["fork"] * _FORK],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            cwd=self._scratch,
            env={**os.environ, **_SETTINGS, "IPYTHONDIR": tempfile.mkdtemp(dir=self._scratch)},
            start_new_session=True,
        )
        replies = self._replies = queue.Queue[bytes]()

        def listen() -> None:
            assert process.stdout
            with process.stdout:
                for line in process.stdout:
                    replies.put(line)
            replies.put(b"")

        threading.Thread(target=listen, daemon=True).start()

    def _ask(self, request: object, patient: bool = False) -> Failure | None:
        limit = max(self._timeout, 120) if patient else self._timeout
        why, process = "Python crashed or was told to quit", self._process
        try:
            if process and process.stdin and not self._closed:
                process.stdin.write(json.dumps(request).encode() + b"\n")
                process.stdin.flush()
                reply = self._replies.get(timeout=limit)
                # "ended" is not JSON: in reply to a step it means a crash.
                message = None if (request, reply) == (None, b"ended\n") else json.loads(reply)
                if isinstance(message, float):
                    return Failure("", credit=message)
                return None if message is None else Failure(str(message))
        except queue.Empty:
            why = f"stopped after {limit:g} s: is there an endless loop?"
        except (OSError, ValueError):
            pass
        self._stop()
        if self._closed:
            raise InterruptedError
        return Failure(why, True)

    def _stop(self) -> None:
        process, self._process = self._process, None
        if process and process.stdin:
            with contextlib.suppress(OSError):
                if _FORK or sys.platform == "win32":
                    process.terminate()  # a worker that forks then ends the run's process group
                else:
                    os.killpg(process.pid, signal.SIGKILL)  # with anything that it started
            process.wait()
            with contextlib.suppress(OSError):
                process.stdin.close()
