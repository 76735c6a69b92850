"""Whatever shows as a table gives its numbers, and LaTeX that compiles."""

import lzma
import math
import pickle
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import jhj
from jhj import examples, figures, traffic

HOSTILE = ["50% & #1 $x_1^2$ ~ {a", r"\input{x} \\", "[3]", "*", "<|>", "two\n\nlines", "\x00\x7f"]
HOSTILE += ["Zoë Šťastná, Δx ≤ λ", "日本 🙂 ð ą", "", None, -1e-5, np.nan, np.float32(2), (1, 2)]


@pytest.fixture(scope="module")
def results():
    problem, road = examples.paper(), traffic.Road(traffic.Triangular(100, 20, 150), 1, 17)
    solution = jhj.solve(problem, 0.1, 0.1, 1)
    return {
        "solution": solution,
        "estimates": jhj.estimates(solution),
        "slopes": jhj.solve_slopes(problem, 0.1, 0.1, 1),
        "bounds": jhj.gradient_bounds(problem, 0.1, 0.1, 1),
        "fronts": jhj.track_fronts(problem, 0.1, 1, 1e-3),
        "bound": jhj.error_bound(problem, 0.1, 0.1, 1),
        "study": jhj.convergence(problem, 0.1, [0.1, 0.05], 1),
        "budget": jhj.error_budget(0.013, strictly_limited=False),
        "paper": examples.paper_table(0.1),
        "run": traffic.simulate([road], [road], 0.07, 0.1, 1234.5678),
    }


def test_every_column_but_the_names_holds_plain_numbers(results):
    for result in results.values():
        columns = result.to_dict()
        assert len({len(column) for column in columns.values()}) == 1
        for name in columns.keys() - {"term", "road"}:
            assert {type(value) for value in columns[name]} <= {int, float}, name


def test_the_numbers_are_not_rounded(results):
    study, run = results["study"], results["run"]
    columns = study.to_dict()
    assert columns["error"] == study.errors.tolist() and columns["bound"] == study.bounds.tolist()
    assert math.isnan(columns["order"][0]) and columns["order"][1] == study.local_orders[0]
    assert results["bound"].to_dict()["bound"] == [results["bound"].total]
    assert results["budget"].to_dict()["value"][-1] == results["budget"].total
    assert run.to_dict()["delay (veh h)"][0] == run.incoming[0].delay
    assert run.to_dict()["last flow (veh/h)"][0] == 1234.5678


def test_a_repeated_heading_loses_no_column():
    assert figures.Table(["e", "e"], [(1, "x")]).to_dict() == {"e": [1], "e'": ["x"]}


def test_a_table_from_an_earlier_release_gives_the_numbers_that_it_stored():
    stored = pickle.load(lzma.open(Path(__file__).with_name("released") / "second.pickle.xz"))[0]
    assert stored["printed"].to_dict()["computed"][0] == 1.2661


def test_latex_escapes_what_would_be_markup():
    text = figures.Table(["a_b"], [["[5%] α"], [-2.0]], "x & y").to_latex()
    assert text.isascii() and r"\caption{x \& y}" in text
    assert [r"a\_b \\ \hline", r"{[}5\%{]} $\alpha$ \\", r"$-$2 \\"] == text.splitlines()[4:7]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs LaTeX")
def test_the_latex_compiles_whatever_the_cells_hold(results, tmp_path):
    everything = ["".join(map(chr, range(k, k + 100))) for k in range(0, 1000, 100)]
    tables = [figures.Table([str(c), "b"], [[c, c]] * 2, str(c)) for c in [*HOSTILE, *everything]]
    body = "\n\\clearpage\n".join(each.to_latex() for each in [*results.values(), *tables])
    document = rf"\documentclass{{article}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "tables.tex").write_text(document, encoding="ascii")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "tables"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-1500:]
