"""The monotone finite difference scheme.

Read `formulas` first: it has the scheme and its gradient bounds. `update` is one step, `bounds`
the CFL condition, and `solver` a whole run. `estimates` records what the proof of the bounds speaks
of, and `conservation` is the same scheme for the slopes. `marching` does the bookkeeping of a run,
and `backend` chooses between NumPy and the compiled step.
"""
