"""What samples tell of a function that is known only through its values.

`searches`, `row_minima` and `polyline` serve any function, and `tolerances` names every threshold.
The rest is about one thing each: the `shape` of H, its `inverses`, its `speeds` and its
`curvature`; the maximum in the `dual` formula; the `first_cell` of a general junction; a limiter's
`schedule`; the `reach` of the data; and the `accuracy` to ask of an exact solution.
"""
