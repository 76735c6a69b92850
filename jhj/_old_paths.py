"""Module paths and names of earlier releases, which programs import and pickles name."""

import importlib
import sys
from types import ModuleType

from jhj._input.old_pickles import Retired

_MOVED = {
    "_table": "_common.table",
    "action": "error_estimates.action",
    "bounds": "scheme.bounds",
    "budget": "error_estimates.budget",
    "conservation": "scheme.conservation",
    "convergence": "error_estimates.convergence",
    "convexify": "error_estimates.convexify",
    "estimates": "scheme.estimates",
    "exact": "exact_solutions.exact",
    "hamiltonian": "problem.hamiltonian",
    "junction": "problem.junction",
    "riemann": "exact_solutions.riemann",
    "solver": "scheme.solver",
}
_PROBLEM = "FluxLimited GeneralJunction Hamiltonian Problem Quadratic effective_limiter"
_PUBLIC = {"problem": _PROBLEM, "problem.reading": "effective_limiter", "scheme": "step"}
_RETIRED = {
    "_common.functions": "Vectorised",
    "_dual": "Dual Side",
    "_functions": "Vectorised",
    "_shape": "Shape",
    "error_estimates._dual": "Dual Side",
    "problem.domain": "Continued",
    "problem.shape": "Shape",
}


def register() -> None:
    """Make each old path lead to today's module. A function of the same name stays in front."""
    library = vars(sys.modules["jhj"])
    for old, new in _MOVED.items():
        module = sys.modules[f"jhj.{old}"] = importlib.import_module(f"jhj.{new}")
        library.setdefault(old, module)
    for path, names in [*_PUBLIC.items(), *_RETIRED.items()]:
        module = sys.modules.setdefault(f"jhj.{path}", ModuleType(f"jhj.{path}"))
        vars(module).update({name: library.get(name, Retired) for name in names.split()})
