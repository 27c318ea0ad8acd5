"""Imports point one way, and a name means one thing."""

import ast
import re
from collections import Counter
from functools import cache
from pathlib import Path

import networkx as nx

import statelink

PACKAGE = Path(statelink.__file__).parent
MANUAL = Path(__file__).parents[2] / "docs/contributing.md"


@cache
def trees():
    """By module, without the leading `statelink.`."""
    found = {}
    for path in PACKAGE.rglob("*.py"):
        name = ".".join(path.relative_to(PACKAGE).with_suffix("").parts)
        found[name.removesuffix(".__init__")] = ast.parse(path.read_text(encoding="utf-8"))
    return found


@cache
def imports():
    """Those inside functions and those for the type checker count too."""
    graph = nx.DiGraph()
    for module, tree in trees().items():
        graph.add_node(module)
        for node in ast.walk(tree):
            if isinstance(node, ast.Import | ast.ImportFrom):
                assert not getattr(node, "level", 0), f"{module} has a relative import"
                for alias in node.names:
                    parts = f"{getattr(node, 'module', '')}.{alias.name}".strip(".").split(".")
                    names = (".".join(parts[1:end]) for end in range(len(parts), 1, -1))
                    if parts[0] == "statelink":
                        graph.add_edge(module, next((n for n in names if n in trees()), "__init__"))
    return graph


def packages_behind(prefix):
    modules = [module for module in trees() if module.startswith(prefix)]
    return {found.split(".")[0] for m in modules for found in nx.descendants(imports(), m)}


def test_no_modules_import_each_other():
    assert [part for part in nx.strongly_connected_components(imports()) if len(part) > 1] == []


def test_each_row_of_the_manuals_map_imports_only_from_itself_and_the_rows_above():
    table = MANUAL.read_text(encoding="utf-8").partition("## The map")[2].partition("\n## ")[0]
    cells = [line.split("|")[1] for line in table.splitlines() if line.startswith("| `")]
    row = {name: k for k, cell in enumerate(cells) for name in re.findall(r"`(\w+)", cell)}
    assert row.keys() == {module.split(".")[0] for module in trees()}
    upward = [(a, b) for a, b in imports().edges if row[a.split(".")[0]] < row[b.split(".")[0]]]
    assert upward == []


def test_the_verifier_shares_no_search_with_the_solver():
    assert not packages_behind("verification") & {"graph", "slots", "lp", "solver"}


def test_the_master_sees_links_and_columns_only():
    for module in (name for name in trees() if name.startswith("solver.master")):
        behind = nx.descendants(imports(), module)
        assert not [name for name in behind if name.startswith(("slots", "graph.model"))], module


def test_only_algorithms_made_for_one_model_reach_behind_the_interface_of_the_models():
    outside = {a for a, b in imports().edges if b.count(".") > 1 and b.startswith("slots.")}
    assert {name for name in outside if not name.startswith("slots.")} == {
        "simulation.sinr",
        "solver.paper_algorithms",
        "solver.pricing.paper",
    }


def test_no_model_is_chosen_by_comparing_its_name():
    """A `match` that ends in `assert_never` lets mypy find every place that a new model needs."""
    matches = 0
    for module, tree in trees().items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Compare):
                assert not ast.unparse(node.left).endswith((".interference", ".slot_rule")), module
            elif isinstance(node, ast.Match) and ast.unparse(node.subject).endswith("rule"):
                assert "assert_never" in ast.unparse(node.cases[-1]), module
                matches += 1
    assert matches


def test_no_two_classes_have_the_same_name():
    nodes = (node for tree in trees().values() for node in tree.body)
    names = Counter(node.name.lstrip("_") for node in nodes if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []
