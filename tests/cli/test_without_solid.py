"""Meshes and slices without a solid, finished parts, and a cell's properties, by their flags."""

import json
import math

import Mesh
import Part
import pytest
from FreeCAD import Vector


def test_a_mesh_past_the_solids_limit_is_cut_without_one_and_says_so(command):
    # So fine a tolerance makes the faces of a solid large, and its limit low.
    words = "G --cells 16 16 4 --cell-size 1 --tolerance 1e-6 --deflection 0.02 -o part.stl"
    status, _, error = command(*words.split(), "--solid")
    assert status == 1 and "--no-solid" in error
    status, out, error = command(*words.split(), "--json")
    facts, mesh = json.loads(out), Mesh.Mesh("part.stl")
    assert status == 0 and "cut without one" in error
    assert (facts["solid"], facts["route"], facts["triangles"]) == (
        False,
        "faceted",
        mesh.CountFacets,
    )
    assert facts["volume"] == pytest.approx(0.3 * 1024, rel=0.03)


def test_slices_of_a_drilled_part_with_a_collar_and_a_material(command):
    Part.makeCylinder(2, 30, Vector(5, 5, -5)).exportBrep("drill.brep")
    finish = "--keep-empty drill.brep --collar 2 --collar-faces zmin --material CalculiX-Steel"
    words = f"P --cells 1 --porosity 80% {finish} --no-solid --layer 0.5 -o part.cli"
    status, out, error = command(*words.split(), "--json")
    assert status == 0, error
    facts = json.loads(out)
    assert (facts["layers"], facts["density"]) == (20, 0.2)
    assert facts["volume"] > 2 * (100 - 4 * math.pi) + 100
    assert facts["mass"] == pytest.approx(7900e-9 * facts["volume"])


def test_properties_need_no_file(command, tmp_path):
    status, out, _ = command("gyroid", "--properties", "--json")
    # The true gyroid's sheet at 30 %.
    assert status == 0 and json.loads(out)["properties"]["young"] == pytest.approx(
        [0.115] * 3, rel=0.03
    )
    assert not list(tmp_path.iterdir())
    status, _, error = command("--properties", "--layer", "1")
    assert status == 1 and "--layer" in error
