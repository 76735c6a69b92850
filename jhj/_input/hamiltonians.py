"""Reading a Hamiltonian that a user gives as a function."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from jhj._common import Array, Function
from jhj._input import changes, domains, loops
from jhj._input.functions import NotAFunction, Vectorised
from jhj._sampling import inverses
from jhj._sampling import tolerances as tol
from jhj._sampling.shape import analyse
from jhj.problem.checked import CheckedHamiltonian


class Reader:
    """Studies a user's H, and does so again whenever its values have changed."""

    def __init__(
        self,
        function: Callable[..., Any],
        argmin: float | None,
        derivative: Callable[..., Any] | None,
        domain: domains.Interval | None,
    ) -> None:
        if domain and argmin is not None and not domain[0] <= argmin <= domain[1]:
            raise ValueError(f"argmin = {argmin:g} is outside the domain {domain} of H; widen that")
        within = domains.finite_part(domain) if domain else None
        self.H, self.argmin, self.domain = Vectorised(function, "H", within), argmin, domain
        self.given = None if derivative is None else Vectorised(derivative, "derivative", within)
        self._study()
        self.first_values = self.H(np.array(within or (-0.7, 1.3))).tobytes()

    def __call__(self) -> CheckedHamiltonian:
        """H as it is now."""
        if self.H(self._slopes).tobytes() != self._values:
            self._study()
            if variables := loops.loop_variables(self.H.function, guess=False):
                loops.warn_of_loop("this Hamiltonian was", variables)
        return self._checked

    def _study(self) -> None:
        H: Function = domains.Continued(self.H, self.domain) if self.domain else self.H
        try:
            shape = analyse(H, self.argmin)
        except ValueError as refusal:
            if self.domain or isinstance(refusal, NotAFunction):
                raise
            raise domains.advice(self.H.function, refusal) from None
        if self.domain:
            argmin, low, high = np.clip([shape.argmin, *shape.minimisers], *self.domain).tolist()
            shape = replace(shape, argmin=argmin, minimisers=(low, high), limits=self.domain)
        slopes, derivative = changes.telling_slopes(shape), partial(inverses.derivative, H, shape)
        if given := self.given:
            _require_derivative(given, derivative, slopes[40:88])
        self._slopes, self._values = slopes, self.H(slopes).tobytes()
        self._checked = CheckedHamiltonian(
            function=H,
            inverse_plus=partial(inverses.inverse, H, shape, +1),
            inverse_minus=partial(inverses.inverse, H, shape, -1),
            derivative=(lambda p: given(np.clip(p, *shape.limits))[()]) if given else derivative,
            legendre=partial(inverses.legendre, H, shape),
            shape=shape,
            takes_arrays=self.H.takes_arrays,
        )


def _require_derivative(given: Function, differences: Function, p: Array) -> None:
    found = differences(p := np.unique(p))
    floor = tol.DIFFERENCES / 10 * np.abs(found).max()
    agree = np.isclose(given(p), found, rtol=tol.GIVEN_DERIVATIVE, atol=floor)
    if (~agree).sum() > 2:  # a sample or two may sit on a corner
        raise ValueError(
            f"derivative is not the derivative of H at p = {p[~agree][0]:.4g}; "
            "correct it or leave it out"
        )


def with_own_members(checked: CheckedHamiltonian, H: Any, base: type) -> CheckedHamiltonian:
    """Put in whatever a user's subclass of `base` defines for itself."""
    own = {name for name in dir(base) if getattr(type(H), name) is not getattr(base, name)}
    methods = own & {"inverse_plus", "inverse_minus", "derivative", "legendre"}
    members = {name: _continued(getattr(H, name), getattr(checked, name)) for name in methods}
    if "__call__" in own:
        limits = checked.shape.limits
        within = None if limits == domains.WHOLE_LINE else domains.finite_part(limits)
        members["function"] = domains.Continued(Vectorised(H, "H", within), limits) if within else H
    if own & {"plus", "minus"}:
        members["parts"] = _continued(H.plus, checked.plus), _continued(H.minus, checked.minus)
    shape = replace(checked.shape, argmin=H.argmin, minimum=H.minimum, convex=H.is_convex)
    return replace(checked, shape=shape, **members)


def _continued(own: Function, usual: Function) -> Any:
    """A subclass's method, and the usual one wherever that refuses to leave the domain."""

    def method(argument: Array) -> Array:
        try:
            return own(argument)
        except domains.OutsideDomain:
            return usual(argument)

    return method


def warn_of_shared_function(readers: Sequence[Reader]) -> None:
    """One function that had other values for each of two Hamiltonians is a loop's work too."""
    for a, b in combinations(readers, 2):
        same = a.H.function is b.H.function and a.domain == b.domain
        if same and a.first_values != b.first_values and (read := loops.numbers_read(a.H.function)):
            loops.warn_of_loop("two of the hamiltonians were", read)
