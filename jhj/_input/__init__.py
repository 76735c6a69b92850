"""Reading what a user gives, and refusing what the mathematics cannot take.

`checks` is for numbers, `runs` and `studies` for grids and time steps, `snapshots` for stored
times, and `functions` for any function of one variable. `hamiltonians`, `junctions` and `data` read
the three parts of a problem, and `hypotheses` has what single theorems need beyond that. `domains`,
`changes`, `loops` and `saving` deal with a function that holds on an interval only, has changed,
was made in a loop, or is absent from a pickle. `old_pickles` reads what earlier releases stored.
"""
