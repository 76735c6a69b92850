"""An ordinary mistake fails a visible check, with a hint, and is not left to the hidden tests."""

import functools
import re
import sys

import matplotlib.pyplot as plt
import pytest
from coursework import SOURCES, solved

from jhj_course.handout import read_notebook
from jhj_course.source import is_check, label

# For each check, the mistakes by name. Each replaces pieces of the model answer, in which "..."
# stands for any text.
NEAR_MISSES = {
    "a1-hamiltonian": {
        "slope, rarefactions only": {"np.where(p_minus <= ...shock)": "in_rarefaction"},
        "slope, p0 taken as 0": {"(p_minus, p0)": "(p_minus, 0)"},
        "slope, shock reversed": {">= H(p_plus)": "<= H(p_plus)"},
        "slope, standing shock gives p+": {">= H(p_plus)": "> H(p_plus)"},
        "slope, H taken as symmetric": {"H(p_minus) >= H(p_plus)": "p_minus + p_plus >= 2 * p0"},
        "H, rarefactions only": {"H(upwind_slope(...))": "H(np.clip(p0, p_minus, p_plus))"},
        "H, halves added": {
            "H(upwind_slope(...))": "H(np.fmax(p_minus, p0)) + H(np.fmin(p_plus, p0)) - H(p0)"
        },
        "H, left slope first": {
            "H(upwind_slope(...))": "H(np.where(p_minus > p0, p_minus, np.fmin(p_plus, p0)))"
        },
        "H, halves cut off at 0": {
            "H(upwind_slope(...))": "np.fmax((p_minus > p0) * H(p_minus), "
            "(p_plus < p0) * H(p_plus))"
        },
    },
    "a1-junction": {
        "F, p0 taken as 0": {"min(p, p0)": "min(p, 0)"},
        "F, H for H-": {"min(p, p0)": "p"},
        "F, no limiter": {"max(A, ": "max(-np.inf, "},
        "F, H- cut off at 0": {"H(min(p, p0))": "(H(p) if p < p0 else 0)"},
        "upwind, strictly below p0": {"p <= p0 and": "p < p0 and"},
        "upwind, either side of p0": {"p <= p0 and": ""},
        "upwind, every wave that comes in": {" and H(p) == level": ""},
        "upwind, no limiter": {
            "= junction_function(Hs, p0s, A": "= junction_function(Hs, p0s, -np.inf"
        },
        "upwind, strictly above A": {"== level": "== level > A"},
    },
    "a1-step": {
        "slopes swapped": {"p[branch, :-1], p[branch, 1:]": "p[branch, 1:], p[branch, :-1]"},
        "no dx": {" / dx": ""},
        "flux not called": {"= flux(": "= numerical_hamiltonian("},
        "p0 taken as 0": {"flux(H, p0,": "flux(H, 0.0,"},
        "one p0 for all": {"flux(H, p0,": "flux(H, p0s[0],"},
        "no limiter": {"p0s, A, p[:, 0]": "p0s, -np.inf, p[:, 0]"},
        "a junction for each branch": {
            "junction_function(...])": "[max(A, H(min(q, c))) for H, c, q in zip(Hs, p0s, p[:, 0])]"
        },
        "U changed": {"return U[:, :-1] - dt * level": "U[:, :-1] -= dt * level; return U[:, :-1]"},
    },
    "a1-march": {
        "no shorter step": {"[T - whole * dt]": "[0]"},
        "a whole step too many": {"[T - whole * dt]": "[dt * (T > whole * dt)]"},
        "grid too narrow": {"whole + 1": "whole"},
        "steps rounded": {"int(T / dt)": "round(T / dt)", "T - whole * dt": "max(T - whole*dt, 0)"},
        "equal steps": {
            "int(T / dt)": "int(np.ceil(T / dt))",
            "[dt] * whole + [T - whole * dt]": "[T / whole] * whole + [0]",
        },
        "shorter step first": {"[dt] * whole + [T - whole * dt]": "[T - whole*dt] + [dt] * whole"},
        "flux not passed": {"length, flux": "length"},
        "flux not passed to the shorter step": {
            "length, flux": "length, flux if length == dt else numerical_hamiltonian"
        },
    },
    "a1-rivals": {
        "left, always": {"H(np.where(...)))": "H(p_minus)"},
        "left, p- = p0 is head-on": {"p_minus > p0": "p_minus >= p0"},
        "left, p0 taken as 0": {"p_minus > p0": "p_minus > 0"},
        "sum, min H twice": {" - H(p0)": ""},
        "sum, min H taken as H(0)": {"- H(p0)": "- H(0)"},
        "sum, a shock to the right is head-on": {
            "+ H(np.minimum(p_plus, p0))": "+ H(np.where(p_minus > np.fmax(p_plus, p0), p_plus, "
            "np.fmin(p_plus, p0)))"
        },
    },
    "a2-derivative": {
        "sign": {"return W": "return -W"},
        "p0 taken as 0": {"maximum(q, p0)": "maximum(q, 0)", "minimum(q, p0)": "minimum(q, 0)"},
        "no limiter": {"max(A, ": "max(-np.inf, "},
        "a junction for each branch": {"max(A, ...max())": "np.fmax(A, decreasing[:, 0])"},
        "last branch decides": {"decreasing[:, 0].max()": "decreasing[-1, 0]"},
        "halves cut off at 0": {
            "H(np.maximum(q, p0))": "H(q) * (q > p0)",
            "H(np.minimum(q, p0))": "H(q) * (q < p0)",
        },
    },
    "a2-interval": {
        "upper end first": {"[-1.0, 1.0]": "[1.0, -1.0]"},
        "H taken as symmetric": {"tuple(ends)": "2 * p0 - ends[1], ends[1]"},
        "0 for p0 below the minimum": {"return p0, p0": "return 0, 0"},
        "minimum taken as at least 0": {"K <= H(p0)": "K <= max(H(p0), 0)"},
        "a grid for the roots": {
            "ends = []": "p = p0 + np.linspace(-99, 99, 199); return p[H(p) <= K][[0, -1]]"
        },
    },
    "a2-ratio": {
        "a speed": {"1 / speed": "speed"},
        "ends only": {"4001": "2"},
        "one-sided differences at the ends": {
            "4001": "1000",
            "H(p + 1e-6)...2e-6": "np.gradient(H(p), p)).max()",
        },
        "no limiter": {"time_derivative(Hs, p0s, A,": "time_derivative(Hs, p0s, -np.inf,"},
        "slopes of the data": {"np.linspace(...4001)": "np.diff(U) / dx + 0.01"},
        "no absolute value": {"np.abs(": "("},
        "last branch decides": {"max(speed,": "max(0,"},
        "K is the largest |W|": {"-time_derivative(": "abs(time_derivative(", ".min()": ").max()"},
        "p0 taken as 0": {"(H, p0, K)": "(H, 0.0, K)"},
    },
    "a2-response": {
        "not divided by h": {" / h": ""},
        "last point left out": {"(1, points)": "(1, points - 1)"},
        "junction raised on one branch": {"[np.s_[:, 0]] + ": "", "(1, points)": "(points)"},
        "raises add up": {"U.astype(float)": "U"},
        "whole columns raised": {"(b, i) for": "np.s_[:, i] for"},
        "least starts at 0": {"np.inf": "0"},
        "update(U) not subtracted": {" - base": ""},
        "a step of its own": {"    base, least": "    h = 1e-7\n    base, least"},
    },
    "a2-reversal": {
        "a neighbour raised": {"[0, 1e-4 * dx, 0]": "[1e-4 * dx, 0, 0]"},
        "centre lowered": {"U + np": "U - np"},
        "no dx in the values": {"p * dx *": "p *"},
        "a large bump, whatever dx": {"1e-4 * dx": "1e-3"},
        "a small bump, whatever dx": {"1e-4 * dx": "5e-6"},
        "slope measured from p0": {"p * dx *": "(p - p0) * dx *"},
    },
    "a3-legendre": {
        "sign": {"-optimize": "optimize"},
        "the best p": {"-optimize": "optimize", ".fun": ".x"},
        "fixed bounds": {"p * q)": "p * q, bounds=(-100, 100))"},
        "sign of q": {"- p * q": "+ p * q"},
    },
    "a3-junction": {
        "always lam = A": {"slope(A) <= 0": "True"},
        "c multiplies": {"/ c)": "* c)", "/ b)": "* b)"},
        "branches swapped": {"= source, target": "= target, source"},
        "no c in the derivative": {"np.sqrt(c * ": "np.sqrt("},
        "legs swapped in the derivative": {"lam, y)": "lam, x )", "lam, x)": "lam, y)"},
        "lam at most A + 100": {"    leaving =": "    lam = min(lam, A + 100)\n    leaving ="},
        "an infinite derivative taken as 0": {"return distance": "return (lam > m) * distance"},
        "0 / 0 on the source": {
            "leg_time(source, lam, y)": "y / (2 * np.sqrt(b * (lam - m_source)))",
            "A if slope(A) <= 0": "np.nan if np.isnan(slope(A)) else A if slope(A) <= 0",
        },
    },
    "a3-timetable": {
        "leave is a duration": {"1 - leg_time": "leg_time"},
        "always lam = A": {"_, lam = ...x)": "lam = A"},
        "never waits": {"1 - leg_time(target, lam, x)": "leg_time(source, lam, y)"},
        "no c in the speed": {"(source, lam": "((1, *source[1:]), lam"},
        "speed 2 c pi": {
            "leg_time(source, lam, y)": "y / abs(2 * source[0] * (source[1] "
            "- np.sqrt((lam - source[2]) / source[0])))"
        },
        "0 / 0 on the source": {
            "leg_time(source, lam, y)": "y / (2 * np.sqrt(source[0] * (lam - source[2])))"
        },
    },
    "a3-action": {
        "never straight": {"source == target": "False"},
        "always straight on one branch": {"min(cost,": "min(np.inf,"},
        "triples compared": {"source == target": "branches[source] == branches[target]"},
        "not multiplied by t": {"t * cost": "cost"},
        "speed for velocity": {"(x - y) / t": "abs(x - y) / t"},
        "sign of m": {"q - m": "q + m"},
        "no t in the straight velocity": {"(x - y) / t": "x - y"},
        "branches swapped": {"[source], branches[target]": "[target], branches[source]"},
    },
    "a3-solution": {
        **{
            f"only the best of {n} grid points refined": {
                "151": str(n),
                "np.flatnonzero(...):": "[values.argmin() - 1]:",
            }
            for n in [101, 200, 501, 1000]
        },
        "a grid alone": {"optimize.minimize_scalar(total, bounds=bracket).fun": "np.inf"},
        "y = 0 left out": {"(0, reach": "(reach / 150, reach"},
        "starts on the target only": {"enumerate(initial)": "[(target, initial[target])]"},
        "last branch decides": {
            "        values = np": "        best = np.inf\n        values = np"
        },
        "unit time": {"A, t, y,": "A, 1.0, y,"},
        "path reversed": {"y, source, x, target)": "x, target, y, source)"},
    },
    "a4-error": {
        "no absolute value": {"np.abs(": "("},
        "no absolute value, truth first": {"np.abs(": "(-1 * ", "- truth": "+ truth"},
        "first branch only": {".max()": "[0].max()"},
        "last branch only": {".max()": "[-1].max()"},
        "mean": {".max()": ".mean()"},
        "default dt": {", dt=ratio * dx": ""},
    },
    "a4-orders": {
        "grids taken to halve": {"np.diff(log_dx)": "-np.log(2)"},
        "mean of the local orders": {
            "np.polyfit(...[0]": "np.mean(np.diff(log_error) / np.diff(log_dx))"
        },
        "intercept": {"1)[0]": "1)[1]"},
        "axes swapped": {"(log_dx, log_error, 1)": "(log_error, log_dx, 1)"},
        "finest grid first": {"np.log(dxs), np.log(errors)": "np.log([dxs, errors])[:, ::-1]"},
        "absolute values": {"np.diff(log_error)": "abs(np.diff(log_error)", "dx),": "dx)),"},
    },
    "a4-grids": {
        "natural logarithm": {"log2": "log"},
        "upside down": {"first / second": "second / first"},
        "one dt for all": {"ratio * dx / k": "ratio * dx / 4"},
        "mean": {".max(": ".mean("},
        "first branch only": {"[:, ::k]": "[:1, ::k]"},
        "last branch only": {"[:, ::k]": "[-1:, ::k]"},
        "no absolute value": {"np.abs(": "("},
        "d2 on the middle grid": {
            "    return": "    a, b = (jhj.solve(problem, T, dx / k, length, dt=ratio * dx / k).u "
            "for k in [2, 4])\n    second = np.abs(a - b[:, ::2]).max()\n    return"
        },
    },
    "a4-reference": {
        "delta left out": {" - delta**r": ""},
        "log C": {"np.exp(": "("},
        "order at most 1": {"3.5": "1"},
        "r in steps of 0.01": {"optimize.mini...}).x": "min(np.arange(10, 301) / 100, key=spread)"},
        "mean of the constants": {"(r).mean())": "(r)).mean()"},
        "no logarithms": {
            "log_constants(r).var()": "np.linalg.lstsq(np.c_[dxs**r - delta**r], errors)[1][0]"
        },
        "two grids only": {"    def log_c": "    dxs, errors = dxs[:2], errors[:2]\n    def log_c"},
    },
    "a4-constant": {
        "no error in time": {" * (1 - abs(a) * ratio)": ""},
        "signed a": {"1 - abs(a)": "1 - a"},
        "signed jump": {"abs(jump)": "jump"},
        "kink of twice the jump": {"abs(jump)": "2 * abs(jump)"},
        "no a in front": {"= abs(a) * ": "= "},
    },
    "a5-offers": {
        "the flow for both": {"np.minimum(v...k), peak)": "[np.fmin(v * k, w * (jam - k))] * 2"},
        "peak at half the jam density": {"v * w * jam / (v + w)": "w * jam / 2"},
        "v and w swapped": {"v, w, jam =": "w, v, jam ="},
        "the capacity of the example": {"v * w * jam / (v + w)": "2500"},
    },
    "a5-junction": {
        "shares multiply": {"divide(demands": "multiply(demands", "divide(sup": "multiply(sup"},
        "totals compared": {"*np.divide(demands...out)": "sum(demands), sum(supplies)"},
        "no capacity": {"capacity, *": "*"},
        "first approach only": {"shares_in),": "shares_in)[:1],"},
        "least offer over its share": {
            "*np.divide(supplies, shares_out)": "min(supplies) / shares_out[np.argmin(supplies)]"
        },
        "capacity for each approach": {"capacity, *": "capacity / max(shares_in), *"},
    },
    "a5-road": {
        "light one cell on": {"    history, flows =": "    light += 1\n    history, flows ="},
        "first row left out": {"np.array(history)": "np.array(history[1:])"},
        "inflow not limited": {"edges[light] =": "edges[0] = inflow; edges[light] ="},
        "closed exit": {"supply, np.inf": "supply, 0"},
        "first capacity throughout": {"], capacity)": "], capacities[0])"},
        "only red or green": {"], capacity)": "], np.inf if capacity else 0)"},
        "no supply at the light": {"min(edges[light],": "min(demand[light - 1],"},
        "flow noted before the light acts": {
            "append(edges[light])": "append(min(demand[light - 1], supply[light]))"
        },
        "offers never updated": {"(diagram, history[-1])": "(diagram, history[0])"},
    },
    "a5-red": {
        "reach at the end of red": {"shock * w / (w - shock)": "shock"},
        "shock into an empty road": {"(jam - q / v)": "jam"},
        "no arrivals in the green": {"(peak - q)": "peak"},
        "delay in the red only": {"(red + clear)": "red"},
        "clear upside down": {"q * red / (peak - q)": "(peak - q) * red / q"},
        "triangle of the wrong height": {"q * red * (red": "q * clear * (red"},
    },
    "a5-bridge": {
        "delay proportional to q": {"return np.clip": "west, east = flows; return np.clip"},
        "no roundabout": {"cycle - room / reach": "0"},
        "lost time is green for the east": {"east_clear) - lost": "east_clear)"},
        "never nan": {"low > high": "False"},
        "nan only if a queue cannot clear": {
            "low > high": "cycle * west_clear / (1 + west_clear) > high"
        },
        "west queue may not clear": {"low, high)": "cycle - room / reach, high)"},
        "reach of the east queue": {"(reach, west_c": "(_, west_c", "(_, east_c": "(reach, east_c"},
    },
    "a6-limiter": {
        "a little above A0": {"m.max()": "m.max() + 0.01"},
        "c multiplies": {"/ c": "* c"},
        "no p0": {"p0 + np": "np"},
        "F at A0": {"optimize.brentq(...+ 1)": "A0 + excess(A0)"},
        "0 for A0": {"return A0": "return 0"},
        "search starts at 0": {"m.max()": "max(0, *m)"},
    },
    "a6-penalty": {
        "straight level at least A": {"best(m_target,": "best(A,"},
        "no b": {"b(floor + s**2)": "floor + s**2"},
        "no b on the straight piece": {"pieces.append": "b = float; pieces.append"},
        "greater piece": {"min(pieces)": "max(pieces)"},
        "b(lam) for the level": {"-loss(s), floor + s**2": "-loss(s), b(floor + s**2)"},
        "triples compared": {"source == target": "branches[source] == branches[target]"},
        "no c in pi+": {" / c_target)\n": ")\n"},
    },
    "a6-residual": {
        "sign": {"levels[:, :-1] - numerical": "numerical - levels[:, :-1]"},
        "level of the next point": {"levels[:, :-1]": "levels[:, 1:]"},
        "levels of the first branch": {"levels[:, :-1]": "levels[0, :-1]"},
        "no limiter": {"max(A, ": "max(-np.inf, "},
        "last branch decides": {"decreasing[:, 0].max()": "decreasing[-1, 0]"},
        "H for H- at the junction": {"decreasing[:, 0]": "(c * offset**2 + m)[:, 0]"},
        "halves added": {"np.maximum(increasing[:, :-1],": "(increasing[:, :-1] - m +"},
    },
    "a6-doubling": {
        "tilt on t": {"eta * s": "eta * t"},
        "P transposed": {"+ P)": "+ P.T)"},
        "edge is t = 0 only": {"max(Phi[0].max(), Phi[:, 0].max())": "Phi[0].max()"},
        "no 2 with nu": {"(2 * nu)": "nu"},
        "t = s inside": {"Phi[1:, 1:]": "Phi.diagonal()[1:]"},
        "indices for times": {"    t, s =": "    times = np.arange(len(times))\n    t, s ="},
        "maxima start at 0": {"max(Phi[0]": "max(0, Phi[0]", "1:].max()": "1:].max(initial=0)"},
    },
    "a6-balance": {
        "default bounds": {", bounds=(None, None)": ""},
        "sign of the order": {"return best[0]": "return -best[0]"},
        "sign of the exponents": {"-terms[:, 1:]": "terms[:, 1:]"},
        "order among the exponents": {"best[1:]": "best"},
        "all terms balanced": {"optimize.linprog(...).x": "np.linalg.lstsq(rows, terms[:, 0])[0]"},
        "first terms balanced": {
            "optimize.linprog(...).x": "np.linalg.solve(rows[: goal.size], terms[: goal.size, 0])"
        },
    },
}


@pytest.fixture(autouse=True)
def untraced(monkeypatch):
    """No answer here calls the library, and watching for that slows the searches severalfold."""
    monkeypatch.setattr(sys, "settrace", lambda watch: None)


@functools.cache
def cells(number):
    """The text of each cell of an assignment, by its label, with the model answers typed in."""
    return {label(cell): cell["source"] for cell in solved(SOURCES[number - 1])["cells"]}


def answered(check, changes):
    """The variables of a student whose answer to one question is the model's with these changes."""
    texts, names = dict(cells(int(check[1]))), {"__name__": "student"}
    for right, wrong in changes.items():
        pattern = "(?s)" + ".*?".join(map(re.escape, right.split("...")))
        texts[f"{check}-code"], count = re.subn(pattern, wrong, texts[f"{check}-code"])
        assert count == 1, f"the model answer has {right!r} {count} times"
    with plt.rc_context():
        for name, text in texts.items():
            if name.endswith(("-imports", "-tools", "-code")):
                exec(text, names)
    return names


@pytest.mark.filterwarnings("ignore:invalid value", "ignore:divide by zero")
@pytest.mark.parametrize(
    "check, mistake", [(check, mistake) for check in NEAR_MISSES for mistake in NEAR_MISSES[check]]
)
def test_a_near_miss_fails_a_visible_check(check, mistake):
    names = answered(check, NEAR_MISSES[check][mistake])
    with pytest.raises(AssertionError) as failure:
        exec(cells(int(check[1]))[check], names)
    hint = re.sub(r"^Expected .*?, got .*?\. ", "", str(failure.value))
    assert len(hint.split()) >= 4
    assert "returned None" not in hint


@pytest.mark.parametrize("check", NEAR_MISSES)
def test_the_model_answer_passes_the_same_check(check):
    exec(cells(int(check[1]))[check], answered(check, {}))


def test_every_check_has_a_near_miss():
    checks = [label(c) for source in SOURCES for c in read_notebook(source)["cells"] if is_check(c)]
    assert checks == [check for check, mistakes in NEAR_MISSES.items() if mistakes]
