"""Programs written against version 0.1 keep working: its documented names, spelt out here.

The commands' names are in gui/test_commands.py, and its documents in document/test_saving.py.
"""

import inspect
import json

import Mesh
import Part
import pytest

import tpms2step
from tpms2step.cli import main, options

LEADING = {"surface": "gyroid", "cell_size": 10, "cells": 2}
KEYWORDS = {
    **dict.fromkeys(("thickness", "density", "offsets", "tolerance", "body", "origin", "rotation")),
    **dict.fromkeys(("skin", "open_faces", "grading", "end_thickness", "end_density")),
    **dict.fromkeys(("label", "doc")),
    "region": "sheet",
    "fit": "smooth",
    "instanced": False,
    "drop_fragments": False,
}
PROPERTIES = {
    "Enumeration": "Surface Region Fit Grading WallBy",
    "Bool": "Instanced DropFragments",
    "Distance": "Thickness LowerOffset UpperOffset Tolerance Skin EndThickness",
    "VectorDistance": "CellSize Origin Nudge",
    "Vector": "Cells",
    "Rotation": "Rotation",
    "Float": "Density EndDensity RelativeDensity",
    "LinkGlobal": "Body",
    "StringList": "OpenFaces Warnings",
    "Length": "ErrorBound WallThickness",
    "Volume": "Volume",
    "Area": "WettedArea",
    "Integer": "FaceCount SolidCount Fragments Cavities FormatVersion",
    "String": "Route",
}
CHOICES = {
    "Surface": ["gyroid", "diamond", "primitive"],
    "Region": ["sheet", "skeletal_a", "skeletal_b", "surface"],
    "Fit": ["smooth", "bicubic"],
    "Grading": ["none", "x", "y", "z", "radial"],
    "WallBy": ["thickness", "density", "offsets"],
}
FLAGS = (
    "--surface G --cell-size 1 2 3 --cells 2 --thickness 1 --density 30% --offsets -0.2 1mm "
    "--region sheet --tolerance 0.01 --fit smooth --instanced --origin 1 2 3 --rotation 1 1 0 30 "
    "--skin 1 --open-faces 2 xmin --drop-fragments --grading z --end-thickness 2 --end-density 0.4 "
    "--label Core --channels --schema AP242 --deflection 0.1 --json --output a.step"
)
RESULT_KEYS = (
    "label error_bound relative_density volume wetted_area faces solids fragments cavities route "
    "nudge"
)


def defaults_of(function):
    return {name: each.default for name, each in inspect.signature(function).parameters.items()}


def test_functions_take_their_arguments_in_the_same_places():
    needed = inspect.Parameter.empty
    for name, leading in {
        "make_lattice": LEADING,
        "make_channels": {"lattice": needed},
        "export_step": {"objects": needed, "path": needed, "schema": "AP214"},
        "export_mesh": {"objects": needed, "path": needed, "deflection": None},
    }.items():
        present = list(defaults_of(getattr(tpms2step, name)).items())
        assert present[: len(leading)] == list(leading.items())
        assert all(default is not needed for _, default in present[len(leading) :])
    assert defaults_of(tpms2step.make_lattice).items() >= KEYWORDS.items()
    assert issubclass(tpms2step.LatticeError, ValueError)


def test_a_program_finds_the_same_properties_and_files(doc, tmp_path):
    lattice = tpms2step.make_lattice("Schwarz P", "1 cm", 1, density="30%", doc=doc.Name)
    for kind, names in PROPERTIES.items():
        for name in names.split():
            assert lattice.getTypeIdOfProperty(name) == f"App::Property{kind}"
    for name, choices in CHOICES.items():
        assert lattice.getEnumerationsOfProperty(name)[: len(choices)] == choices
    lattice.Thickness = 1.2
    doc.recompute()
    volume = 1000 * lattice.Density
    assert (lattice.WallBy, lattice.WallThickness.Value) == ("thickness", pytest.approx(1.2))
    wall, *channels = tpms2step.make_channels(lattice)
    assert [obj.Role for obj in (wall, *channels)] == ["wall", "channel_a", "channel_b"]
    step = tpms2step.export_step(wall, tmp_path / "wall.STP", "AP242")
    assert Part.read(str(step)).Volume == pytest.approx(volume, rel=5e-3)
    mesh = tpms2step.export_mesh([wall], str(tmp_path / "wall.stl"), 0.02)
    assert Mesh.Mesh(str(mesh)).Volume == pytest.approx(volume, rel=0.02)


def test_flags_are_read_as_before():
    assert options.lattice_arguments(options.parse(FLAGS.split())) == {
        "surface": "G",
        "cell_size": ["1", "2", "3"],
        "cells": ["2"],
        "region": "sheet",
        "thickness": "1",
        "density": "30%",
        "offsets": ["-0.2", "1mm"],
        "instanced": True,
        "origin": ["1", "2", "3"],
        "rotation": (["1", "1", "0"], "30"),
        "label": "Core",
        "skin": "1",
        "open_faces": ["2", "xmin"],
        "drop_fragments": True,
        "fit": "smooth",
        "grading": "z",
        "end_thickness": "2",
        "end_density": "0.4",
        "tolerance": "0.01",
    }
    assert options.parse(["--body", "part.step", "-o", "a.step"]).body == "part.step"


def test_report_has_the_same_keys_with_the_same_values(tmp_path, capfd):
    path = tmp_path / "core.step"
    words = ["P", "--cells", "1", "--thickness", "1", "--channels", "--json", "-o", str(path)]
    assert main(words) == 0
    facts = json.loads(capfd.readouterr().out)
    expected = {
        "output": str(path),
        "bytes": path.stat().st_size,
        "schema": "AP214",
        "warnings": [],
        "surface": "primitive",
        "region": "sheet",
        "cell_size": [10] * 3,
        "cells": [1] * 3,
        "instanced": False,
        "tolerance": 0.01,
        "fit": "smooth",
        "label": "Primitive wall",
        "thickness": 1,
        "offsets": [-0.5, 0.5],
        "route": "direct",
        "solids": 1,
        **dict.fromkeys(("grading", "end_thickness", "end_density")),
    }
    assert {key: facts[key] for key in expected} == expected
    assert facts.keys() >= {"seconds", "density"}
    for results in (facts, *facts["channels"]):
        assert results.keys() >= set(RESULT_KEYS.split())
