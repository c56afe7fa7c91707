"""Imports point one way. Those inside functions, and those only for type checks, count too."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import bankcost_jax
from bankcost_jax.methods.registry import METHODS

PACKAGE = Path(bankcost_jax.__file__).parent
LAYERS = [
    *("version", "source", "model", "program_cache", "compiling", "bounds", "analysis", "store"),
    *("reading", "runtime", "methods", "kernels"),
    *("results", "runner", "stressing", "comparing", "exports", "report", "plots"),
    *("selftest", "api", "cli", "__main__"),
]
MODULES = {
    ".".join(path.relative_to(PACKAGE).with_suffix("").parts).removesuffix(".__init__"): path
    for path in PACKAGE.rglob("*.py")
    if path != PACKAGE / "__init__.py"
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            assert not any(alias.name.startswith("bankcost_jax") for alias in node.names), path
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, path
            if node.module.startswith("bankcost_jax"):
                home = node.module.removeprefix("bankcost_jax.")
                for alias in node.names:
                    inner = f"{node.module}.{alias.name}".removeprefix("bankcost_jax.")
                    yield inner if inner in MODULES else home


GRAPH = {module: set(imports(path)) for module, path in MODULES.items()}


def layer(module):
    return LAYERS.index(module.split(".")[0])


def test_no_module_imports_from_a_higher_layer():
    assert [(m, used) for m in GRAPH for used in GRAPH[m] if layer(used) > layer(m)] == []


def test_there_is_no_circle():
    assert set(TopologicalSorter(GRAPH).static_order()) == set(MODULES)


def test_no_code_outside_the_methods_holds_a_methods_name():
    names = re.compile("|".join(f'"{name}"' for name in METHODS))
    outside = (path for name, path in MODULES.items() if not name.startswith("methods"))
    holders = [path.name for path in outside if names.search(path.read_text(encoding="utf-8"))]
    assert holders == ["version_1.py"]  # which describes the folders that users have
