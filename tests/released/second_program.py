"""A program written against the second release, 137f129. It must not be brought up to date.

Run under that release, `python second_program.py PICKLE JSON` stored an object of every public
class with its answers, and the public signatures: second.pickle.xz and second_signatures.json.
"""

import inspect
import json
import lzma
import pickle
import sys
from functools import partial

import numpy as np

import jhj
from jhj import examples, traffic


def objects():
    H, G = jhj.Hamiltonian(np.cosh, derivative=np.sinh), jhj.Quadratic(2, 0.25, -1)
    table = jhj.Hamiltonian(np.square, argmin=0, domain=(-3, 4))
    problem = jhj.Problem([H, G, table], [np.sin, np.tanh, np.sin], jhj.FluxLimited(1.5))
    general = jhj.GeneralJunction(partial(np.dot, [-1.0, -2.0]))
    solution = jhj.solve(problem, 0.2, 0.1, 1, dt=0.01, times=[0.1, 0.2])
    action = jhj.MinimalAction([H, G], 1.5)
    action.dxx(3, 1)  # fills its tables
    convex = jhj.convexify([examples.nonconvex_hamiltonian(), table], -2, 2)
    diagram = traffic.Diagram(partial(np.interp, xp=[0, 20, 40, 150], fp=[0, 1800, 1800, 0]), 150)
    roads = [
        traffic.Road(traffic.Triangular(100, 20, 150), 1, lambda x: 20 - 5 * x, share=0.5),
        traffic.Road(traffic.Greenshields(60, 120), 1, 30, share=0.5),
        traffic.Road(diagram, 1, np.exp),
    ]
    return {
        "H": H,
        "G": G,
        "table": table,
        "problem": problem,
        "general": jhj.Problem([H, G], [np.sin, np.tanh], general),
        "timed": jhj.Problem([G], [np.sin], jhj.FluxLimited(np.cos)),
        "examples": [
            examples.paper(0.1),
            examples.layer(),
            examples.travelling_kink(),
            *examples.random_problems(1),
        ],
        "solution": solution,
        "unstarted": jhj.solve(problem, 0, 0.1, 1, dt=0.01),
        "bounds": jhj.gradient_bounds(problem, 0.2, 0.1, 1),
        "estimates": jhj.estimates(solution),
        "slopes": jhj.solve_slopes(problem, 0.2, 0.1, 1, dt=0.01),
        "fronts": jhj.track_fronts(examples.travelling_kink(), 0.5, 1),
        "action": action,
        "junction action": jhj.MinimalAction([G], 0.5).junction,
        "convex action": jhj.MinimalAction(convex.hamiltonians, 1),
        "path": action.trajectory(0.5, 1),
        "error bound": jhj.error_bound(problem, 0.2, 0.1, 1, dt=0.01),
        "study": jhj.convergence(problem, 0.2, [0.1, 0.05], 1, dt_over_dx=0.1),
        "convex": convex,
        "budget": jhj.error_budget(1e-4, strictly_limited=False),
        "printed": examples.paper_table(0.1),
        "roads": roads,
        "run": traffic.simulate(roads[:2], roads[2:], 0.05, 0.25, 1200),
    }


def answers(o):
    H, G, table, problem, run = o["H"], o["G"], o["table"], o["problem"], o["run"]
    convex, study, slopes = o["convex"], o["study"], o["slopes"]
    return {
        "H": [H.argmin, H.minimum, H.is_convex, H.plus(1), H.derivative(1), H.legendre(0.5)],
        "G": [G.scale, G(1), G.derivative(1), G.inverse_plus(3)],
        "table": [*table.domain, table(2), table.inverse_minus(4), table.derivative(4)],
        "problem": [problem.A0, problem.F([-2, 1, 0]), *jhj.exact(problem, 0.2, [0.5])[:, 0]],
        "general": jhj.effective_limiter(o["general"]),
        "timed": jhj.solve(o["timed"], 0.2, 0.1, 1, dt=0.01).u,
        "examples": np.vstack([jhj.solve(e, 0.1, 0.1, 1, dt=0.005).u for e in o["examples"]]),
        "solution": [*o["solution"].history, *jhj.estimates(o["solution"]).W],
        "unstarted": jhj.estimates(o["unstarted"]).W,
        "bounds": [*o["bounds"].upper, *o["bounds"].lower_at_junction, o["bounds"].max_speed],
        "estimates": [o["estimates"].m, o["estimates"].M],
        "slopes": [*slopes.v.ravel(), *slopes.junction_flux],
        "fronts": o["fronts"]([0, 0.3, 1], t=0.4),
        "action": [o["action"](0.5, 1), o["action"].dxx(3, 1), o["action"].A, o["action"].A0],
        "junction action": o["junction action"](2, 2, 0, 0),
        "convex action": o["convex action"](0.5, 0.2),
        "path": [o["path"].wait, o["path"].distance(0.9)],
        "error bound": [o["error bound"].total, o["error bound"].K],
        "study": [*study.errors, *study.bounds, study.order, study.guaranteed_order],
        "convex": [convex(0.7), *(C([-3, 0.5]).sum() for C in convex.hamiltonians)],
        "budget": [o["budget"].total, o["budget"].rho, o["budget"].terms["nu"]],
        "printed": [float(word) for word in str(o["printed"]).split()[-3:]],
        "roads": traffic.simulate(o["roads"][:2], o["roads"][2:], 0.02, 0.25).junction_count[-1],
        "run": [run.delay, *run.longest_queue, run.travel_time(0.5), run.incoming[0].count[-1, 1]],
    }


def signatures():
    """For each public name: its module, and the name, kind and default of each parameter."""
    public = {f"jhj.{name}": getattr(jhj, name) for name in jhj.__all__}
    for module in (examples, traffic, jhj.figures, jhj.sliders, jhj.style, jhj.claims):
        public |= {f"{module.__name__}.{name}": getattr(module, name) for name in module.__all__}
    for path, kind in list(public.items()):
        if inspect.isclass(kind):
            members = [name for name in dir(kind) if name[0] != "_"]
            members += ["__call__"] * ("__call__" in dir(kind))
            public |= {f"{path}.{name}": getattr(kind, name) for name in members}

    def describe(thing):
        if not (inspect.isfunction(thing) or inspect.isclass(thing)):
            return None
        parameters = inspect.signature(thing).parameters.values()
        rows = [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)]
                for p in parameters]  # fmt: skip
        return [thing.__module__, rows]

    return {path: describe(thing) for path, thing in public.items()}


if __name__ == "__main__":
    with lzma.open(sys.argv[1], "xb") as file:
        pickle.dump((objects(), answers(objects())), file)
    with open(sys.argv[2], "x") as file:
        lines = [f"{json.dumps(path)}: {json.dumps(value)}" for path, value in signatures().items()]
        file.write("{\n" + ",\n".join(lines) + "\n}\n")
