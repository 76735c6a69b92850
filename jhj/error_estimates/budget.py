"""The terms in the proof of the error estimate, and the parameters that make their sum least."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
from scipy.optimize import root
from scipy.special import logsumexp

from jhj._common import Array
from jhj._common.table import ShownAsTable, Table, formatted
from jhj._input import checks
from jhj._sampling.tolerances import FEW_OPERATIONS

__all__ = ["ErrorBudget", "error_budget"]

# Each term is a product of powers of (dx, dt, epsilon, nu, rho).
_STRICT = {
    "dt/nu": (0, 1, 0, -1, 0),
    "nu": (0, 0, 0, 1, 0),
    "dx/epsilon": (1, 0, -1, 0, 0),
    "epsilon": (0, 0, 1, 0, 0),
}
_MINIMAL = {
    "dt/nu": (0, 1, 0, -1, 0),
    "nu": (0, 0, 0, 1, 0),
    "dx/(epsilon sqrt(rho))": (1, 0, -1, 0, -0.5),
    "(dx/(epsilon rho))^2": (2, 0, -2, 0, -2),
    "epsilon": (0, 0, 1, 0, 0),
    "rho": (0, 0, 0, 0, 1),
}


@dataclass(frozen=True, repr=False, eq=False)
class ErrorBudget(ShownAsTable):
    """The error is at most C times `total`, for a constant C that the proof does not give.

    Attributes:
        epsilon: the width of the penalisation in space.
        nu: the width of the penalisation in time.
        rho: how far above A0 the test function's limiter is; None if the flux is strictly limited.
        terms: the value of each term, by its formula.
    """

    epsilon: float
    nu: float
    rho: float | None
    terms: Mapping[str, float]

    @property
    def total(self) -> float:
        """The sum of the terms."""
        return math.fsum(self.terms.values())

    def __reduce__(self) -> tuple[Any, ...]:  # a read-only mapping does not pickle
        return _budget, (self.epsilon, self.nu, self.rho, dict(self.terms))

    def _table(self) -> Table:
        terms = {**self.terms, "total": self.total}
        rows = [(name, formatted(value, ".3e")) for name, value in terms.items()]
        return Table(["term", "value"], rows, "Error budget, up to an unknown constant")


def _budget(epsilon: float, nu: float, rho: float | None, terms: dict[str, float]) -> ErrorBudget:
    return ErrorBudget(epsilon, nu, rho, MappingProxyType(terms))


def error_budget(
    dx: float,
    *,
    strictly_limited: bool = True,
    dt: float | None = None,
    epsilon: float | None = None,
    nu: float | None = None,
    rho: float | None = None,
) -> ErrorBudget:
    """The bound in the proof of the paper's Theorem 1.2, with every constant set to 1::

        A > A0:   dt/nu + nu + dx/epsilon + epsilon
        A = A0:   dt/nu + nu + dx/(epsilon sqrt(rho)) + (dx/(epsilon rho))^2 + epsilon + rho

    The true constants are unknown, so this shows how the bound scales and predicts no error. The
    least total has the order 1/2 in dx in the first case. In the second it is
    2 sqrt(dt) + c dx^(2/5), whose order nears 2/5 very slowly: it is still 0.41 at dx = 1e-6.

    Args:
        dx: the space step.
        strictly_limited: True for A > A0, and also for A = A0 if all the minima are equal.
        dt: the time step; dx by default.
        epsilon: the width of the penalisation in space. Like `nu` and `rho`, it is chosen to make
            the total least unless it is given.
        nu: the width of the penalisation in time.
        rho: how far above A0 the test function's limiter is, if the flux is not strictly limited.

    >>> error_budget(1e-4)
    Error budget, up to an unknown constant
          term      value
         dt/nu  1.000e-02
            nu  1.000e-02
    dx/epsilon  1.000e-02
       epsilon  1.000e-02
         total  4.000e-02
    """
    if not isinstance(strictly_limited, bool | np.bool_):
        raise ValueError(f"strictly_limited must be True or False, got {strictly_limited!r}")
    if strictly_limited and rho is not None:
        raise ValueError("rho enters only if A = A0: leave it out, or pass strictly_limited=False")
    dx = checks.positive("dx", dx)
    given = {"dx": dx, "dt": dx if dt is None else dt, "epsilon": epsilon, "nu": nu, "rho": rho}
    values = np.array([1.0 if v is None else checks.positive(n, v) for n, v in given.items()])
    table = _STRICT if strictly_limited else _MINIMAL
    powers, logs = np.array(list(table.values()), dtype=float), np.log(values)
    free = np.array([v is None for v in given.values()]) & powers.any(axis=0)

    def imbalance(guess: Array) -> list[float]:
        # The total is convex in the logarithms, and least where, for each parameter, the terms
        # that rise with it balance those that fall. Their ratio is well scaled for any dx.
        logs[free] = guess
        size = powers @ logs
        return [
            logsumexp(size[n > 0], b=n[n > 0]) - logsumexp(size[n < 0], b=-n[n < 0])
            for n in powers.T[free]
        ]

    if free.any():
        logs[free] = root(imbalance, logs[free], method="lm", tol=FEW_OPERATIONS).x
        values[free] = np.exp(logs[free])
    with np.errstate(over="ignore"):
        terms = np.exp(powers @ logs)
        if not np.isfinite(terms.sum()):
            raise ValueError("the budget overflows: epsilon, nu or rho is far too small for dx")
    return _budget(
        epsilon=float(values[2]),
        nu=float(values[3]),
        rho=None if strictly_limited else float(values[4]),
        terms=dict(zip(table, terms.tolist(), strict=True)),
    )
