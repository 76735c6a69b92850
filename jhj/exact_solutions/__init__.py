"""Solutions that owe nothing to the scheme, and so can test it.

Read `formulas` first: it has the Hopf-Lax formula and the solution of the Riemann problem, as
minima over a list of trial points. `hopf_lax` and `riemann` find the same minima quickly and to
many digits. `front_tracking` needs no convexity, and `exact` chooses between it and `hopf_lax`.
"""
