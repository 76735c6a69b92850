"""Hamilton-Jacobi equations on a junction: a monotone scheme, and exact solutions to test it."""

from importlib import import_module
from types import ModuleType

from jhj import _command_line, _old_paths, examples, traffic  # noqa: F401
from jhj.error_estimates.action import MinimalAction, Trajectory
from jhj.error_estimates.bound import ErrorBound, error_bound
from jhj.error_estimates.budget import ErrorBudget, error_budget
from jhj.error_estimates.convergence import Study, convergence
from jhj.error_estimates.convexify import Convexification, convexify
from jhj.exact_solutions.exact import exact
from jhj.exact_solutions.front_tracking import Fronts, track_fronts
from jhj.exact_solutions.riemann import riemann
from jhj.problem.hamiltonian import Hamiltonian, Quadratic
from jhj.problem.junction import FluxLimited, GeneralJunction
from jhj.problem.statement import Problem, effective_limiter
from jhj.scheme.bounds import GradientBounds, gradient_bounds
from jhj.scheme.conservation import SlopeSolution, solve_slopes
from jhj.scheme.estimates import Estimates, estimates
from jhj.scheme.solver import Solution, solve
from jhj.scheme.update import step

__version__ = "0.5.0"

__all__ = [
    "Convexification",
    "ErrorBound",
    "ErrorBudget",
    "Estimates",
    "FluxLimited",
    "Fronts",
    "GeneralJunction",
    "GradientBounds",
    "Hamiltonian",
    "MinimalAction",
    "Problem",
    "Quadratic",
    "SlopeSolution",
    "Solution",
    "Study",
    "Trajectory",
    "convergence",
    "convexify",
    "effective_limiter",
    "error_bound",
    "error_budget",
    "estimates",
    "exact",
    "examples",
    "gradient_bounds",
    "riemann",
    "solve",
    "solve_slopes",
    "step",
    "track_fronts",
    "traffic",
]

_old_paths.register()


def __getattr__(name: str) -> ModuleType:
    """Load the chapters' modules on first use, since they bring Matplotlib and the widgets."""
    if name in ("claims", "figures", "sliders", "style"):
        return import_module(f"jhj.{name}")
    raise AttributeError(f"module 'jhj' has no attribute {name!r}")
