"""The process in which submissions run. It answers each line of JSON with another.

A run begins with [folder, names of the answers], goes on with steps, and ends with null.
"""

import ast
import builtins
import contextlib
import importlib
import os
import re
import signal
import sys
import threading
import time
import warnings
from json import dumps, loads  # a student's patch of the module must not reach these
from numbers import Real
from types import FunctionType, ModuleType
from typing import Any, TextIO

import numpy as np

_MEMORY = 4 * 2**30
_PRELOADED = ["scipy.optimize", "matplotlib.pyplot", "jhj", "jhj.style", "jhj.traffic"]
_VALUE = "__last_value__"
Names = dict[str, Any]


def _shell() -> Any:
    """IPython, so that magics work, but with no window, history or shell commands."""
    from IPython.core.interactiveshell import InteractiveShell
    from IPython.core.magics.script import ScriptMagics
    from IPython.utils.text import SList
    from traitlets.config import Config

    shell = InteractiveShell.instance(config=Config(HistoryManager={"enabled": False}))
    skip = lambda *args, **kwargs: None
    # A leftover "!pip install" must not change the instructor's environment.
    for name in ["system", "enable_gui", "showtraceback", "ask_exit"]:
        setattr(shell, name, skip)
    # IPython 9 would keep all that a cell prints.
    shell._tee = lambda channel: contextlib.nullcontext()  # type: ignore
    shell.getoutput = lambda *args, **kwargs: SList()  # type: ignore[method-assign]
    for name in ScriptMagics(shell).magics["cell"]:
        shell.register_magic_function(skip, "cell", name)
    shell.register_magic_function(skip, "line", "matplotlib")
    return shell


class _Notebook:
    """The student's names, and apart from them those of the assignment's own cells."""

    def __init__(self, shell: Any, answers: list[str]) -> None:
        self.shell, self.answers, self.names = shell, answers, shell.user_ns
        self.ours: Names = {}  # whatever the supplied cells and the visible checks have bound
        self.tools: Names = {}  # the supplied functions and modules among these

    def run(self, kind: str, code: str) -> BaseException | float | None:
        """The error, if any, or else the number in which a hidden test ends, if any."""
        importlib.invalidate_caches()  # the last step may have written a module
        before = dict(self.names)
        if kind in ("given", "student"):
            result = self.shell.run_cell(code)
            if kind == "given":
                for name, value in _changes(before, self.names).items():
                    self.ours[name] = value
                    if isinstance(value, FunctionType | ModuleType):
                        self.tools[name] = value
            return result.error_before_exec or result.error_in_exec

        code = self.shell.transform_cell(code)
        code = _keeping_its_value(code) if kind == "hidden" else code
        error, bound = _execute(code, self._private())
        if isinstance(error, Warning | FloatingPointError):  # the student has made them errors
            with warnings.catch_warnings(action="ignore"), np.errstate(all="ignore"):
                error, bound = _execute(code, self._private())
        if kind == "hidden":
            value = bound.get(_VALUE)
            number = isinstance(value, Real) and not isinstance(value, bool)
            return error or (float(value) if number else None)  # type: ignore[arg-type]
        if error:  # in Jupyter an answer can see the check's variables, and may lean on them
            self.names.update(self.tools)
            shared_error, shared = _execute(code, self.names)
            self.names.clear()
            self.names.update(before)
            if shared_error is None:
                error, bound = None, shared
        # Later cells may use the check's variables, but none of the student's is replaced.
        theirs = _changes(self.ours, self.names)
        self.names.update({name: value for name, value in bound.items() if name not in theirs})
        self.ours.update(bound)
        return error

    def _private(self) -> Names:
        """Names for a check, in which the student's can hide no built-in and nothing of ours."""
        scope = {k: v for k, v in self.names.items() if k not in vars(builtins)}
        scope |= self.ours | {"__name__": "__main__"}
        scope |= {name: self.names[name] for name in self.answers if name in self.names}
        for name, tool in self.tools.items():
            if isinstance(tool, ModuleType):
                scope[name] = tool
            elif scope[name] is tool and tool.__globals__ is self.names:
                scope[name] = FunctionType(
                    tool.__code__, scope, tool.__name__, tool.__defaults__, tool.__closure__
                )
                scope[name].__kwdefaults__ = tool.__kwdefaults__
                scope[name].__dict__ = tool.__dict__
        return scope


def _keeping_its_value(code: str) -> str:
    """Code that binds what Jupyter would display beneath it."""
    with contextlib.suppress(SyntaxError, ValueError):
        *before, last = ast.parse(code).body
        if isinstance(last, ast.Expr) and not re.search(r";\s*\Z", re.sub("#.*", "", code)):
            return "\n".join([*map(ast.unparse, before), f"{_VALUE} = ({ast.unparse(last)})"])
    return code


def _changes(before: Names, after: Names) -> Names:
    return {k: v for k, v in after.items() if k not in before or before[k] is not v}


def _execute(code: str, scope: Names) -> tuple[BaseException | None, Names]:
    """The error, if any, and the names that the code bound."""
    scope.setdefault("__builtins__", builtins)
    before, error = dict(scope), None
    try:
        exec(code, scope)
    except BaseException as raised:
        error = raised
    return error, _changes(before, scope)


def _describe(error: BaseException | float | None) -> str | float | None:
    if not isinstance(error, BaseException):
        return error
    if isinstance(error, NotImplementedError):
        return "not attempted"
    if isinstance(error, AssertionError) and str(error):
        return str(error)[:600]
    if isinstance(error, SyntaxError) and error.text:  # its own text names a file of IPython's
        return f"{type(error).__name__}: {error.msg}, in the line {error.text.strip()}"[:600]
    return f"{type(error).__name__}: {error}"[:600].removesuffix(": ")


def _run(shell: Any, folder: str, answers: list[str], requests: TextIO, replies: TextIO) -> None:
    with contextlib.suppress(ImportError, ValueError, OSError):  # not every system has the limit
        import resource

        resource.setrlimit(resource.RLIMIT_DATA, (_MEMORY, _MEMORY))
    os.chdir(folder)
    sys.path[:0], sys.dont_write_bytecode = [folder, ""], True
    notebook = _Notebook(shell, answers)
    replies.write("null\n")
    while step := loads(requests.readline()):
        kind, _, code = step
        replies.write(dumps(_describe(notebook.run(kind, code))) + "\n")


def _exit_with(grader: int) -> None:
    """An endless loop must not go on after the grader has been killed."""
    while os.getppid() == grader:
        time.sleep(1)
    os._exit(1)


def _supervise(child: int, grader: int) -> None:
    """Wait for a run to end, or for the grader to stop it or die. Then end all that it started."""
    stopped = []
    signal.signal(signal.SIGTERM, lambda *args: stopped.append(True))
    while not stopped and os.getppid() == grader and not os.waitpid(child, os.WNOHANG)[0]:
        time.sleep(0.005)
    with contextlib.suppress(OSError):
        os.killpg(child, signal.SIGKILL)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    if stopped:
        os._exit(0)


def _serve(fork: bool) -> None:
    grader = os.getppid()
    requests, replies = os.fdopen(os.dup(0)), os.fdopen(os.dup(1), "w", 1, newline="\n")
    for stream in range(3):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    shell = _shell()
    if not fork:
        threading.Thread(target=_exit_with, args=[grader], daemon=True).start()
        folder, answers = loads(requests.readline())
        return _run(shell, folder, answers, requests, replies)
    for module in _PRELOADED:
        with contextlib.suppress(ImportError):
            importlib.import_module(module)
    for line in requests:
        folder, answers = loads(line)
        if child := os.fork():
            _supervise(child, grader)
            replies.write("ended\n")
        else:
            try:
                os.setpgid(0, 0)
                _run(shell, folder, answers, requests, replies)
            finally:
                os._exit(0)


if __name__ == "__main__":
    _serve(fork="fork" in sys.argv)
