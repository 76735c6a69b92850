"""How far the scheme is from the solution.

Read `formulas` first: it has the dual formula for the action, and the error bound. `convergence`
measures the error, and `bound` gives an error bar before any run. The paper's proof takes its
vertex test function from `action`, reaches non-convex Hamiltonians through `convexify`, and ends by
balancing the terms of `budget`.
"""
