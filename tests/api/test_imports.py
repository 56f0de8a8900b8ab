"""Imports run one way. Those inside functions and under TYPE_CHECKING count too."""

import ast
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

import cbpgraph

ROOT = Path(cbpgraph.__file__).parent
SOURCES = [*ROOT.rglob("*.py"), *ROOT.rglob("*.pyi")]


def name_of(path):
    return ".".join(path.relative_to(ROOT.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {name_of(path): path for path in SOURCES}


def imported(path):
    for node in ast.walk(ast.parse(path.read_text("utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield whole if whole in MODULES else node.module


IMPORTS = {name: set(imported(path)) & MODULES.keys() for name, path in MODULES.items()}


def part(name):
    """The file or folder at the top of the package."""
    return ".".join(name.split(".")[:2])


@pytest.mark.parametrize("unit", [str, part], ids=["modules", "folders"])
def test_no_circle(unit):
    needs = {}
    for name, others in IMPORTS.items():
        needs.setdefault(unit(name), set()).update({*map(unit, others)} - {unit(name)})
    assert unit("cbpgraph._plots") in needs[unit("cbpgraph._api.results")]
    try:
        TopologicalSorter(needs).prepare()
    except CycleError as error:
        pytest.fail("imports go round: " + " <- ".join(error.args[1]))
