"""Keeps the source easy to find one's way in."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from pathlib import Path

import grimp
import pytest

ROOT = Path(__file__).parent.parent
PACKAGES = ("planning", "simulation", "adapters", "shopfloor", "service")


@pytest.mark.parametrize("package", PACKAGES)
def test_a_package_has_at_most_eight_loose_files(package):
    assert len([path.name for path in (ROOT / package).glob("*.py")]) <= 8


def test_no_modules_import_each_other_in_a_circle():
    graph = grimp.build_graph(*PACKAGES, cache_dir=None)
    imports = {module: graph.find_modules_directly_imported_by(module) for module in graph.modules}
    # Sorting raises a CycleError that lists the circle.
    order = list(TopologicalSorter(imports).static_order())
    assert order.index("planning.errors") < order.index("service.cli")


def test_no_two_classes_share_a_name():
    homes = defaultdict(list)
    for path in (path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(str(path.relative_to(ROOT)))
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
