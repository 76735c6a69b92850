"""The state of objects that earlier releases pickled, as today's classes keep it."""

from typing import Any

_STUDIED = "_H _given_argmin _derivative _domain _scale _shape _probe _probed _first _continued"


class Retired:
    """Takes the attributes of any private class that an earlier release put in its pickles."""


def hamiltonian_state(state: dict[str, Any]) -> dict[str, Any]:
    """Releases up to 0.2.0 stored what they had found out about H, beside what it was made from."""
    if "_made_from" in state:
        return state
    old: Any = state.get
    if "_scale" in state:
        made_from = old("_scale"), old("_shape").argmin, old("_shape").minimum, None
    else:
        derivative = old("_derivative") and old("_derivative").function
        made_from = old("_H").function, old("_given_argmin"), derivative, old("_domain")
    dropped = {*_STUDIED.split(), "_settled", *["eps"] * ("_settled" in state)}
    return {name: state[name] for name in state.keys() - dropped} | {"_made_from": made_from}
