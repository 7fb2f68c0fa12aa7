"""Imports point up the pipeline only and never in a circle, lazy ones too."""

import ast
from collections import defaultdict
from graphlib import TopologicalSorter
from importlib.util import resolve_name

import pytest
from processes import ROOT

ORDER = (
    *("errors", "progress", "threads", "translation", "host", "worker"),
    *("arrays", "geometry", "meshes", "surfaces", "fitting", "design", "implicit"),
    *("homogenization", "tiling", "cutting", "tessellation", "faceted"),
    *("brep", "export", "simulation", "document", "gui", "cli"),
)
WITHOUT_FREECAD = ORDER[ORDER.index("arrays") : ORDER.index("brep")]
FREECAD = {"FreeCAD", "FreeCADGui", "Part", "Mesh", "MeshPart", "Import", "Fem"}
WINDOW = {"FreeCADGui", "PySide", "PySide2", "PySide6", "pivy"}


def imports(path):
    """The full name of everything that a file imports."""
    package = ".".join(path.relative_to(ROOT).parts[:-1])
    for node in ast.walk(ast.parse(path.read_bytes())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def test_every_part_of_the_package_has_a_place_in_the_order():
    files = (ROOT / "tpms2step").rglob("*.py")
    parts = {path.relative_to(ROOT).parts[1].removesuffix(".py") for path in files}
    assert parts - {"__init__", "__main__"} <= set(ORDER)


@pytest.mark.parametrize("layer", ORDER)
def test_a_layer_imports_only_what_comes_before_it(layer):
    later = ORDER[ORDER.index(layer) + 1 :]
    barred = set() if layer == "gui" else WINDOW | FREECAD if layer in WITHOUT_FREECAD else WINDOW
    package = ROOT / "tpms2step"
    faults = [
        f"{path.relative_to(package)} imports {name}"
        for path in (*package.glob(f"{layer}.py"), *package.glob(f"{layer}/**/*.py"))
        for name in imports(path)
        if (words := name.split("."))[0] in barred
        or (words[0] == "tpms2step" and len(words) > 1 and words[1] in later)
    ]
    assert not faults


def modules():
    files = (ROOT / "tpms2step").rglob("*.py")
    names = {path: ".".join(path.relative_to(ROOT).with_suffix("").parts) for path in files}
    return {name.removesuffix(".__init__"): path for path, name in names.items()}


def test_no_files_import_each_other_in_a_circle():
    known = modules()
    # The package itself only hands out its public names, on first use.
    graph = {
        module: {name if name in known else name.rpartition(".")[0] for name in imports(path)}
        for module, path in known.items()
        if module != "tpms2step"
    }
    assert set(TopologicalSorter(graph).static_order()) >= set(graph)


def test_a_class_name_has_one_meaning():
    homes = defaultdict(list)
    for module, path in modules().items():
        for node in ast.parse(path.read_bytes()).body:
            if isinstance(node, ast.ClassDef) and not node.name.startswith("_"):
                homes[node.name].append(module)
    assert not {name: found for name, found in homes.items() if len(found) > 1}
