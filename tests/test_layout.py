"""What import-linter's layers leave open, and the version."""

import ast
import graphlib
import re
import tomllib
from collections import Counter

import pytest
import yaml

from tests.harness import REPOSITORY

PACKAGES = [
    REPOSITORY / name
    for name in ("core/stationscreen_core", "pipeline/stationscreen", "flows/stationscreen_flows")
]
MODULES = {
    ".".join(path.relative_to(package.parent).with_suffix("").parts).removesuffix(".__init__"): (
        ast.parse(path.read_text(encoding="utf-8"))
    )
    for package in PACKAGES
    for path in package.rglob("*.py")
}


def imports_of(tree):
    for node in ast.walk(tree):  # so also those inside functions
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{each.name}" for each in node.names)
            yield from (name if name in MODULES else node.module for name in names)


def test_no_modules_import_each_other_in_a_circle():
    graph = {name: set(imports_of(tree)) & set(MODULES) for name, tree in MODULES.items()}
    assert set(graphlib.TopologicalSorter(graph).static_order()) == set(MODULES)


@pytest.mark.parametrize("package", PACKAGES, ids=lambda path: path.name)
def test_few_modules_lie_loose(package):
    assert len(list(package.glob("*.py"))) <= 6


def test_no_folder_of_the_pipeline_has_more_than_ten_modules():
    paths = (path.relative_to(PACKAGES[1]) for path in PACKAGES[1].rglob("[!_]*.py"))
    counts = Counter(path.parent for path in paths if path.parts[0] not in ("studies", "ingest"))
    assert max(counts.values()) <= 10


def test_the_busy_names_mean_one_thing_each():
    nodes = (node for tree in MODULES.values() for node in ast.walk(tree))
    classes = Counter(node.name for node in nodes if isinstance(node, ast.ClassDef))
    assert {classes[name] for name in ("Batch", "Block", "Outcome", "Table", "Tally", "View")} == {
        1
    }


def test_the_version_is_the_same_wherever_it_is_named():
    version = tomllib.loads((REPOSITORY / "pyproject.toml").read_text("utf-8"))["project"][
        "version"
    ]
    assert yaml.safe_load((REPOSITORY / "CITATION.cff").read_text())["version"] == version
    images = re.findall(
        r"stationscreen:([\d.]+)", (REPOSITORY / "deploy/kubernetes.yaml").read_text()
    )
    assert set(images) == {version}
