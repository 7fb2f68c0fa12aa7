"""What a lattice's cell does, materials, and setting a lattice by what it should do."""

import dataclasses
import json
import math
import re

import FreeCAD
import numpy as np
import Part
import pytest
from FreeCAD import Placement, Rotation, Vector

from tpms2step import LatticeError, make_lattice
from tpms2step.design.material import Material
from tpms2step.document import running
from tpms2step.document.cell_properties import cell_properties
from tpms2step.document.materials import material_of, to_map

TITANIUM = {
    "Name": "Ti",
    "YoungsModulus": "114 GPa",
    "PoissonRatio": "0.33",
    "Density": "4.43 g/cm^3",
    "ThermalConductivity": "6.7 W/m/K",
}
NUMBER = r"(\d+(?:\.\d+)?(?:e-\d+)?)"


def refusal(argument, **arguments):
    with pytest.raises(LatticeError) as caught:
        cell_properties(**arguments)
    assert caught.value.argument == argument
    return str(caught.value)


def test_a_lattice_and_its_arguments_give_one_frozen_record(doc, jobs):
    found = cell_properties(make_lattice("primitive", 4, 1, thickness=0.5))
    jobs.clear()
    assert found.as_dict() == cell_properties("primitive", cell_size=4, thickness=0.5).as_dict()
    assert jobs == []
    assert found.pore == pytest.approx([2 * math.sqrt(3) - 0.5] * 2, rel=2e-3)
    # Steiner's formula for the area of an offset, with Euler characteristic -4.
    area = 2.3451 - 8 * math.pi * (0.25 / 4) ** 2
    assert found.area_per_volume == pytest.approx([area / 4] * 2, rel=3e-3)
    assert found.hydraulic_diameter[0] == pytest.approx(8 * (1 - found.density) / area, rel=3e-3)
    c11, c12, c44 = found.stiffness[[0, 0, 3], [0, 1, 3]]
    assert found.young == pytest.approx([(c11 - c12) * (c11 + 2 * c12) / (c11 + c12)] * 3)
    assert found.poisson == pytest.approx([c12 / (c11 + c12)] * 3)
    assert (found.bulk, found.shear[0]) == pytest.approx(((c11 + 2 * c12) / 3, c44))
    diagonal = 9 * found.bulk * c44 / (3 * found.bulk + c44)
    assert found.anisotropy == pytest.approx(diagonal / found.young[0])
    assert min(found.stress_factor) > 1 / found.density
    assert json.loads(json.dumps(found.as_dict()))["accuracy"]["stiffness"] < 0.02
    with pytest.raises(dataclasses.FrozenInstanceError):
        found.bulk = 1
    with pytest.raises(ValueError, match="read-only"):
        found.stiffness[0, 0] = 1


def test_a_region_has_only_its_own_channels(doc):
    a, b = (cell_properties("iwp", region=f"skeletal_{side}") for side in "ab")
    assert a.pore[0] is a.permeability[0] is b.throat[1] is None
    assert a.pore[1] > a.throat[1] > 0 and b.permeability[0] > 0
    loose = cell_properties("primitive", formula=True, region="skeletal_a", density=0.12)
    assert not loose.stiffness.any() and loose.conductivity == 0 and loose.poisson is None
    bare = cell_properties("primitive", cell_size=2, region="surface")
    assert bare.pore == pytest.approx([math.sqrt(3)] * 2, rel=2e-3)
    assert bare.young == (0, 0, 0) and bare.stress_factor is None
    assert "Throat" in bare.as_text()


def test_a_graded_wall_is_read_at_its_start_or_at_a_point(doc):
    graded = {"cells": (2, 1, 1), "grading": "x", "density": 0.2, "end_density": 0.4}
    lattice = make_lattice("primitive", **graded)
    lattice.Placement = Placement(Vector(100, 0, 0), Rotation(90, 0, 0))
    for at, density in ((None, 0.2), (Vector(95, 15, 5), 0.35)):
        even = cell_properties("primitive", density=density)
        assert cell_properties(lattice, at=at).young == pytest.approx(even.young)
    assert "(90, 5, 5)" in refusal("at", lattice=lattice, at=(5, 5, 5))
    refusal("density", lattice=lattice, density=0.3)


def test_where_a_wall_has_run_to_solid_it_is_the_solid(doc):
    found = cell_properties(cells=(6, 1, 1), grading="x", density=0.3, end_density=1, at=(60, 5, 5))
    assert (*found.young, found.conductivity, *found.stress_factor) == pytest.approx([1] * 6)
    assert found.pore == (None, None)


def test_a_cell_that_no_table_holds_is_solved_once_in_another_process(doc, monkeypatch):
    stages = []

    def elsewhere(job):
        stages.append([])
        return job.run_isolated(lambda stage, done: stages[-1].append(done))

    monkeypatch.setattr(running, "runner", elsewhere)
    tall, again = (cell_properties("diamond", cell_size=(s, s, 2 * s)) for s in (3, 6))
    assert len(stages) == 1 and stages[0] == sorted(stages[0]) and len(stages[0]) > 3
    assert tall.young == again.young and tall.young[2] > 1.5 * tall.young[0]
    assert again.permeability[0] == pytest.approx(4 * tall.permeability[0])
    assert tall.permeability_tensors[0][2, 2] > tall.permeability_tensors[0][0, 0]


def test_a_material_gives_units(doc):
    found, plain = cell_properties(material=TITANIUM), cell_properties()
    assert found.young[0] == pytest.approx(114e3 * plain.young[0], rel=0.01)
    assert found.poisson[0] > plain.poisson[0]
    assert found.conductivity == pytest.approx(6.7 * plain.conductivity)
    assert "MPa" in found.as_text() and "MPa" not in plain.as_text()
    assert cell_properties(material={"young": 2000}).conductivity is None


def test_materials_come_from_dicts_cards_and_objects(doc):
    titanium = Material("Ti", 114e3, 0.33, 4430, 6.7)
    assert material_of(TITANIUM) == material_of(to_map(titanium)) == titanium
    assert titanium.mass(1e6) == pytest.approx(4.43)
    pla = material_of("PLA-Generic")
    assert (pla.young, pla.poisson, pla.density) == pytest.approx((3640, 0.36, 1240))
    assert material_of("pla") == pla
    obj = doc.addObject("App::MaterialObjectPython", "Steel")
    obj.Material = TITANIUM
    assert material_of(obj) == titanium
    if int(FreeCAD.Version()[0]) >= 1:
        import Materials

        box = doc.addObject("Part::Box", "Box")
        cards = Materials.MaterialManager().Materials.values()
        box.ShapeMaterial = next(card for card in cards if card.Name == pla.name)
        assert material_of(box) == material_of(box.ShapeMaterial) == pla


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ("Steal-Generic", "Steel-Generic"),
        ({"young": 114e9}, "114 GPa"),
        ({"density": 4.43}, "4430 kg"),
        ({"Density": "5 mm"}, "4430 kg"),
        ({"young": 1, "poisson": 0.5}, "0.33"),
        ({"young": 1, "poison": 0.3}, "poisson"),
        ({"E": 1}, "YoungsModulus"),
        (7, "card"),
    ],
)
def test_a_doubtful_material_is_refused(value, words):
    assert words in refusal("material", material=value)


@pytest.mark.parametrize("seed", range(6))
def test_a_modulus_and_a_pore_size_come_back(doc, seed):
    rng = np.random.default_rng(seed)
    modulus, pore = rng.uniform(6, 15), rng.uniform(0.3, 2)
    found = cell_properties(
        ("gyroid", "diamond", "primitive")[seed % 3],
        region=("sheet", "skeletal_a", "skeletal_b")[seed // 2],
        formula=bool(seed % 2),
        material=TITANIUM,
        modulus=f"{modulus} GPa",
        pore_size=pore,
    )
    assert found.young[2] == pytest.approx(1e3 * modulus, rel=3e-3)
    assert min(filter(None, found.pore)) == pytest.approx(pore, rel=1e-3)


def test_targets_hold_in_unequal_cells_and_with_a_thickness(doc):
    found = cell_properties("diamond", cell_size=(2, 2, 3), modulus="8%")
    assert found.young[2] == pytest.approx(0.08, rel=3e-3)
    found = cell_properties("primitive", thickness=0.3, pore_size="600 um")
    assert found.cell_size[0] == pytest.approx(0.9 / (math.sqrt(3) / 2), rel=2e-3)
    found = cell_properties("primitive", formula=True, levels=(-0.4, 0.4), pore_size=2)
    assert found.pore == pytest.approx((2, 2), rel=1e-3)
    assert cell_properties(porosity="70%").density == pytest.approx(0.3)


def test_a_field_runs_between_two_moduli(doc):
    ends = {"field": lambda points: points[:, 2], "modulus": 0.05, "end_modulus": 0.2, "cells": 4}
    for z, modulus in ((0, 0.05), (40, 0.2)):
        assert cell_properties(at=(9, 9, z), **ends).young[2] == pytest.approx(modulus, rel=0.01)


@pytest.mark.parametrize(
    ("name", "value", "others"),
    [
        ("modulus", 0.95, {}),
        ("modulus", "0.1 MPa", {"material": TITANIUM}),
        ("porosity", 0.01, {}),
        ("pore_size", 0.01, {"thickness": 1}),
    ],
)
def test_a_target_out_of_reach_names_a_range_that_works(doc, name, value, others):
    text = refusal(name, **{name: value}, **others)
    least, most, unit = re.search(rf"Use {NUMBER} to {NUMBER}( MPa)?", text).groups("")
    for limit in (least, most)[: 1 if name == "pore_size" else 2]:
        cell_properties(**{name: limit + unit}, **others)


@pytest.mark.parametrize(
    ("argument", "arguments"),
    [
        ("porosity", {"porosity": 0.7, "density": 0.3}),
        ("modulus", {"modulus": 0.1, "porosity": 0.7}),
        ("modulus", {"modulus": "3 GPa"}),
        ("modulus", {"modulus": "3 mm", "material": TITANIUM}),
        ("modulus", {"modulus": 0.1, "region": "surface"}),
        ("modulus", {"modulus": 0.1, "target_density": 0.3}),
        ("end_modulus", {"thickness": 1, "end_modulus": 0.1, "grading": "x"}),
        ("pore_size", {"pore_size": -1}),
        ("min_wall", {"min_wall": -1}),
        ("skin", {"min_wall": 0.5, "skin": 0.4}),
    ],
)
def test_conflicts_are_refused(doc, argument, arguments):
    refusal(argument, **arguments)


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"formula": True},
        {"region": "skeletal_a", "min_wall": 1.2},
        {"grading": "z", "end_density": 0.2, "density": 0.5, "cells": 4},
    ],
)
def test_a_wall_below_the_printers_limit_is_refused_with_what_would_do(doc, arguments):
    arguments = {"cell_size": 3, "density": 0.2, "min_wall": 0.3} | arguments
    text = refusal("min_wall", **arguments)
    cell, density = map(float, re.findall(rf"at least {NUMBER}\b", text))
    thin = "end_density" if "grading" in arguments else "density"
    for name, value in (("cell_size", cell), (thin, density)):
        cell_properties(**arguments | {name: value})
        refusal("min_wall", **arguments | {name: 0.96 * value})


def test_the_thinnest_wall_is_found_where_cells_are_smallest(doc):
    ring = doc.addObject("Part::Feature", "Ring")
    ring.Shape = Part.makeCylinder(30, 10).cut(Part.makeCylinder(10, 10))
    round_cells = {"body": ring, "coordinates": "cylindrical", "cells_around": 12, "density": 0.1}
    # At the bore a cell is 10 by 5.2 by 10 mm. A thin wall is its density over its area per volume.
    bore = cell_properties(cell_size=(10, 20 * math.pi / 12, 10), region="surface")
    wall = 0.1 / bore.area_per_volume[0]
    cell_properties(min_wall=0.98 * wall, **round_cells)
    density = re.findall(NUMBER, refusal("min_wall", min_wall=1.03 * wall, **round_cells))[-1]
    cell_properties(min_wall=1.03 * wall, **round_cells | {"density": density})


def test_targets_are_kept_by_the_lattice_and_follow_its_material(doc):
    lattice = make_lattice("primitive", cells=1, material=TITANIUM, modulus="8 GPa", pore_size=3)
    assert lattice.Mass.getValueAs("kg").Value == pytest.approx(
        4.43e-6 * lattice.Shape.Volume, rel=2e-3
    )
    lattice.Material = TITANIUM | {"YoungsModulus": "70 GPa"}
    doc.recompute()
    found = cell_properties(lattice)
    assert (found.young[2], found.pore[0]) == pytest.approx((8000, 3), rel=3e-3)
    assert lattice.RelativeDensity == pytest.approx(found.density, rel=3e-3)
