"""The compiled step, which only repeats `jhj.scheme.formulas.step` more quickly.

`trace` and `stand_ins` turn a user's function into a formula, `kernels` compiles that, and
`stepper` runs it over the grid. A `Quadratic` has a shorter way, in `parabola`. `costs` says
whether compiling pays.
"""
