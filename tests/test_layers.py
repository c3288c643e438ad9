"""Imports point down the layers of docs/architecture.md, and never round in a circle."""

import ast
from graphlib import TopologicalSorter
from pathlib import Path

import asep

LAYERS = [
    "core",
    "numerics",
    "formats",
    "process",
    "algebra",
    "tableaux",
    "stationary",
    "dynamics",
    "fluctuations",
    "translation",
    "questions model lattice system",
    "plots sweep verify",
    "storage",
    "cli",
]
HEIGHT = {name: height for height, layer in enumerate(LAYERS) for name in layer.split()}
ROOT = Path(asep.__file__).parent
MODULES = {
    ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__"): path
    for path in ROOT.rglob("*.py")
    if path not in (ROOT / "__init__.py", ROOT / "__main__.py")
}


def imported_by(module):
    found = set()
    for node in ast.walk(ast.parse(MODULES[module].read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level
            found |= {
                inner if (inner := f"{node.module}.{alias.name}") in MODULES else node.module for alias in node.names
            }
    return {name for name in found if name.split(".")[0] == "asep"}


def test_imports_point_down():
    graph = {module: imported_by(module) for module in MODULES}
    pairs = {(module.split(".")[1], name.split(".")[1]) for module, names in graph.items() for name in names}
    assert [(user, used) for user, used in pairs if HEIGHT[user] < HEIGHT[used]] == []
    packages = {package: {used for user, used in pairs if user == package != used} for package in HEIGHT}
    for dependencies in graph, packages:
        assert set(TopologicalSorter(dependencies).static_order()) == set(dependencies)
