"""A warning for functions that were made in a loop, and all read its last value."""

import ast
import dis
import itertools
import linecache
from collections.abc import Mapping, Sequence
from numbers import Real
from types import FunctionType
from typing import Any

from jhj._input import checks

_LOOPS = ast.For | ast.While | ast.ListComp | ast.SetComp | ast.DictComp | ast.GeneratorExp


def numbers_read(function: Any) -> list[str]:
    """The outside names that a function reads, and that hold numbers."""
    if not isinstance(function, FunctionType):
        return []
    code = function.__code__
    cells = zip(code.co_freevars, (cell.cell_contents for cell in function.__closure__ or ()))
    values = {name: function.__globals__.get(name) for name in code.co_names} | dict(cells)
    return [name for name, value in values.items() if isinstance(value, Real)]


def loop_variables(function: Any, guess: bool = True) -> list[str]:
    """The outside names that a function reads, and that the loop around its definition sets."""
    if not isinstance(function, FunctionType):
        return []
    code = function.__code__
    try:
        tree = ast.parse("".join(linecache.getlines(code.co_filename)))
    except SyntaxError:
        return []
    if guess and not tree.body:  # with no source to read, suspect every number
        return numbers_read(function)
    around = [
        loop
        for loop in ast.walk(tree)  # outer ones come first
        if isinstance(loop, _LOOPS) and loop.lineno <= code.co_firstlineno <= (loop.end_lineno or 0)
    ]
    names = [name for loop in around[-1:] for name in ast.walk(loop) if isinstance(name, ast.Name)]
    read = {op.argval for op in dis.get_instructions(code) if op.opname == "LOAD_GLOBAL"}
    stored = {name.id for name in names if isinstance(name.ctx, ast.Store)}
    return sorted(stored & (read | set(code.co_freevars)))


def warn_of_loop(subject: str, variables: Sequence[str]) -> None:
    name = variables[0]
    checks.warn(
        f"{subject} made in a loop, and the function reads the last value of {name}; "
        f"to keep each value, bind it as a default, as in `lambda p, {name}={name}: ...`"
    )


def warn_of_twins(functions: Mapping[str, Any]) -> None:
    """Warn if a loop has made two of these named functions the same, though meant to differ."""
    for (first, f), (second, g) in itertools.combinations(functions.items(), 2):
        if f is not g and _parts(f) == _parts(g) and (variables := loop_variables(f)):
            return warn_of_loop(f"{first} and {second} were", variables)


def _parts(f: Any) -> list[int]:
    if not isinstance(f, FunctionType):
        return [id(f)]
    defaults = [*(f.__defaults__ or ()), *(f.__kwdefaults__ or {}).values()]
    return list(map(id, [f.__code__, f.__globals__, *(f.__closure__ or ()), *defaults]))
