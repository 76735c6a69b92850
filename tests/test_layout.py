"""Imports go one way, the mathematics stands apart from its defences, and tolerances have names."""

import ast
import graphlib
import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
LIBRARY = ROOT / "jhj"
MODULES = {
    ".".join(path.relative_to(LIBRARY).with_suffix("").parts): ast.parse(path.read_bytes())
    for path in sorted(LIBRARY.rglob("*.py"))
}
JOBS = ["scheme", "exact_solutions", "error_estimates"]
# A module imports from its own part and from earlier rows, but not from the rest of its row.
LAYERS = [
    {"_live", "_command_line"},
    {"_common", "style", "sliders", "claims", "play"},
    {"problem.checked", "_drawing"},
    {"_sampling"},
    {"_input"},
    {"problem"},
    {"scheme", "exact_solutions"},
    {"error_estimates"},
    {"examples", "traffic"},
    {"figures", "_old_paths"},
    {"__init__", "__main__"},
]
RANK = {name: rank for rank, names in enumerate(LAYERS) for name in names}
DRAWING = {"figures", "play", "_live", "sliders", "style", "_drawing", "traffic._drawing"}

each_module = pytest.mark.parametrize("name", MODULES)


def part(module):
    return module if module in RANK else module.partition(".")[0]


def imported(tree):
    """Every dotted name that is imported anywhere, in a function or for types too."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "write the import in full"
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def modules_used(tree):
    """The library's modules that a file imports. A name taken from `jhj` uses all of it."""
    used = set()
    for package, *path in (dotted.split(".") for dotted in imported(tree)):
        if package == "jhj":
            guesses = [path, [*path, "__init__"], path[:-1], [*path[:-1], "__init__"]]
            used.add(next(name for name in map(".".join, guesses) if name in MODULES))
    return used


def upward_imports(name, tree):
    own = part(name)
    return {m for m in modules_used(tree) if part(m) != own and RANK[part(m)] >= RANK[own]}


@each_module
def test_imports_go_downwards(name):
    assert not upward_imports(name, MODULES[name])


@pytest.mark.parametrize(
    "line",
    [
        "from jhj.scheme.solver import solve",
        "from jhj.scheme import formulas",
        "from jhj import scheme",
        "from jhj import solve",
        "import jhj",
        "import jhj.scheme.solver",
        "def late():\n    from jhj.scheme.solver import solve",
    ],
)
def test_no_way_of_importing_the_scheme_into_an_exact_solution_passes(line):
    assert upward_imports("exact_solutions.riemann", ast.parse(line))


def test_there_is_no_circle_of_imports():
    graph = {name: modules_used(tree) for name, tree in MODULES.items()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


@pytest.mark.parametrize("job", JOBS)
def test_the_formulas_know_nothing_of_the_defences(job):
    tree = MODULES[f"{job}.formulas"]
    assert modules_used(tree) <= {"_common.__init__", "problem.checked"}
    assert not [node for node in ast.walk(tree) if isinstance(node, ast.Raise | ast.Try)]


def test_the_course_tools_import_nothing_of_the_library():
    paths = list((ROOT / "book/_course").rglob("*.py"))
    assert paths and not any(modules_used(ast.parse(path.read_bytes())) for path in paths)


def test_the_mathematics_keeps_to_its_budget():
    def lines(pattern):
        return sum(len(path.read_bytes().splitlines()) for path in LIBRARY.glob(pattern))

    assert lines("*/formulas.py") <= 300
    assert sum(lines(f"{folder}/*.py") for folder in ["problem", *JOBS]) <= 3100


@pytest.mark.parametrize("name", sorted(MODULES.keys() - DRAWING - {"examples"}))
def test_no_function_holds_a_bare_tolerance(name):
    functions = [node for node in ast.walk(MODULES[name]) if isinstance(node, ast.FunctionDef)]
    numbers = [node for f in functions for node in ast.walk(f) if isinstance(node, ast.Constant)]
    for value in (node.value for node in numbers if isinstance(node.value, float)):
        assert value in (0, 1) or (0.05 < value < 1000 and abs(value - 1) > 0.06), value


def test_every_tolerance_has_a_reason_and_a_use():
    text = (LIBRARY / "_sampling/tolerances.py").read_text()
    library = "".join(path.read_text(encoding="utf-8") for path in LIBRARY.rglob("*.py"))
    for names, rest in re.findall(r"(?m)^([A-Z][\w, ]+) = (\d.*)", text):
        assert "  # " in rest, names
        assert all(len(re.findall(rf"\b{name}\b", library)) > 1 for name in names.split(", ")), (
            names
        )


@each_module
def test_no_private_name_is_taken_from_another_module(name):
    nodes = list(ast.walk(MODULES[name]))
    for dotted in imported(MODULES[name]):
        path, last = dotted.removeprefix("jhj."), dotted.rpartition(".")[2]
        assert path in MODULES or not last.startswith("_") or last.endswith("__"), dotted
    attributes = [node for node in nodes if isinstance(node, ast.Attribute)]
    own = {node.attr for node in attributes if isinstance(node.ctx, ast.Store)}
    own |= {getattr(node, "name", None) or getattr(node, "id", None) for node in nodes}
    private = {a.attr for a in attributes if a.attr.startswith("_") and not a.attr.endswith("_")}
    assert private - own <= {"_getframe"}  # which is Python's
