"""`simulate` against the plain analysis and closed forms."""

import math
import re
import subprocess

import FreeCAD
import numpy as np
import ObjectsFem
import pytest
from femtools.ccxtools import FemToolsCcx

import tpms2step
from examples.analyses import MODULUS, hold, meshed, push, solver_of
from tpms2step.document.request import built_parameters
from tpms2step.homogenization.curves import density_curves

KG_PER_MM3, GRAVITY = 4430e-9, 9.81


def fill(body, surface="gyroid", cell_size=1, **arguments):
    return tpms2step.make_lattice(surface, cell_size, body=body, solid=False, **arguments)


def compliance_of(lattice, density=None):
    p = built_parameters(lattice)
    return np.linalg.inv(MODULUS * density_curves(p).stiffness(np.array(density or p.density)))


def points_of(result):
    nodes = result.Mesh.FemMesh.Nodes
    return np.array([tuple(nodes[number]) for number in result.NodeNumbers])


def mean_move(result, axis, where):
    chosen = where(*points_of(result).T)
    return np.array([tuple(move) for move in result.DisplacementVectors])[chosen, axis].mean()


def plain_results(analysis, folder):
    analysis.Document.recompute()
    solver = FemToolsCcx(analysis)
    solver.update_objects()
    solver.setup_working_dir(str(folder), create=True)
    solver.write_inp_file()
    solver.ccx_run()
    solver.load_results()
    return [each for each in analysis.Group if each.isDerivedFrom("Fem::FemResultObject")]


def on_rollers(body, size):
    analysis = meshed(body, size)
    for axis, face in zip("xyz", ("Face1", "Face3", "Face5"), strict=True):
        hold(analysis, body, [face], **{axis: 0.0})
    return analysis


def test_a_solid_part_gives_the_plain_result_and_leaves_it_alone(box, cantilever, tmp_path):
    body = box(40, 15, 10)
    analysis = cantilever(body, 7, (20, 30, -100))
    (plain,) = plain_results(analysis, tmp_path)
    lattice = fill(body, keep_solid=[box(50, 25, 20, (-5, -5, -5))])
    body.Document.recompute()
    members, stresses = list(analysis.Group), plain.vonMises
    result = tpms2step.simulate(lattice, analysis)
    assert (analysis.Group, plain.vonMises) == (members, stresses)
    assert not any("Touched" in each.State for each in body.Document.Objects)
    assert result.isDerivedFrom("Fem::FemResultObject") and not result.Warnings
    assert points_of(result) == pytest.approx(points_of(plain), abs=1e-3)
    parts = [
        f"Node{kind}{axes}" for kind in ("Stress", "Strain") for axes in ("XX", "XY", "XZ", "YZ")
    ]
    for name in ("DisplacementLengths", "vonMises", "PrincipalMin", "MaxShear", *parts):
        expected = np.array(getattr(plain, name))
        assert getattr(result, name) == pytest.approx(expected, abs=1e-3 * np.abs(expected).max())
    assert result.WallStress == pytest.approx(stresses, abs=1e-3 * max(stresses))
    assert result.SafetyFactor == pytest.approx(900 / max(stresses), rel=1e-3)
    assert result.Mass == pytest.approx(6000 * KG_PER_MM3)
    driven = fill(body, cell_size=5, field=result, field_column="WallStress", end_density=0.4)
    assert built_parameters(driven).field_range[1] == pytest.approx(max(stresses), rel=0.2)
    body.Document.undo()
    body.Document.undo()
    assert not body.Document.getObject("Simulation")


def test_a_density_of_one_has_the_plain_frequencies(box, tmp_path):
    body = box(40, 15, 10)
    analysis = meshed(body, 10)
    hold(analysis, body, ["Face1"])
    solver_of(analysis).AnalysisType, solver_of(analysis).EigenmodesCount = "frequency", 3
    expected = [mode.EigenmodeFrequency for mode in plain_results(analysis, tmp_path)]
    wall = {"density": 0.3, "end_density": 1, "field_range": (0, 1)}
    lattice = fill(body, cell_size=5, field=lambda points: np.ones(len(points)), **wall)
    result = tpms2step.simulate(lattice, analysis)
    assert result.Frequencies == pytest.approx(expected, rel=1e-5)
    assert (result.Eigenmode, result.EigenmodeFrequency) == (1, result.Frequencies[0])
    assert not hasattr(result, "SafetyFactor")


# The first skins are layers on the elements, and the last is a part of them.
@pytest.mark.parametrize(("skin", "size"), [(0.3, 12), (1.5, 12), (3, 8), (5, 5)])
def test_a_sandwich_beam_bends_and_is_stressed_as_beam_theory_says(box, cantilever, skin, size):
    length, width, height, force = 160, 10, 20, 100
    body = box(length, width, height)
    lattice = fill(body, density=0.15, skin=skin, skin_faces=["Face5", "Face6"])
    result = tpms2step.simulate(lattice, cantilever(body, size))
    compliance, core = compliance_of(lattice), height - 2 * skin
    rigidity = width * (MODULUS * (height**3 - core**3) + core**3 / compliance[0, 0]) / 12
    # Allen's shear stiffness of a sandwich, with the faces' centres apart by height - skin.
    shear = width * (height - skin) ** 2 / core / compliance[4, 4]
    expected = force * (length**3 / (3 * rigidity) + length / shear)
    assert -mean_move(result, 2, lambda x, y, z: x > 159.9) == pytest.approx(expected, rel=0.04)
    x, _, z = points_of(result).T
    top = (z > height - 0.01) & (np.abs(x - 80) < 40)
    bending = force * (length - x[top]) * height / 2 * MODULUS / rigidity
    assert np.mean(np.array(result.NodeStressXX)[top] / bending) == pytest.approx(1, abs=0.07)
    volume = length * width * (2 * skin + 0.15 * core)
    assert result.Mass == pytest.approx(volume * KG_PER_MM3, rel=0.01)


def test_a_tube_of_skin_round_a_lattice_stretches_as_theory_says(doc, box):
    rod = doc.addObject("Part::Cylinder", "Rod")
    rod.Radius, rod.Height = 10, 60
    doc.recompute()
    lattice = fill(rod, density=0.1, skin=1, skin_faces=["Face1"])
    analysis = meshed(rod, 7)
    hold(analysis, rod, ["Face3"])
    hold(analysis, rod, ["Face2"], z=0.06)
    result = tpms2step.simulate(lattice, analysis)
    x, y, z = points_of(result).T
    outside = (np.hypot(x, y) > 9.99) & (np.abs(z - 35) < 15)
    assert np.array(result.WallStress)[outside] == pytest.approx(MODULUS * 1e-3, rel=0.05)
    assert result.Mass == pytest.approx(math.pi * 60 * (19 + 8.1) * KG_PER_MM3, rel=0.01)


def test_the_stiffness_turns_with_the_cells(box):
    body = box(20, 20, 40)
    analysis = on_rollers(body, 12)
    push(analysis, body, ["Face6"], (0, 0, -400))
    lattice = fill(body, "primitive", 0.5, density=0.2, rotation=(45, 0, 0))
    s = compliance_of(lattice)
    diagonal = (2 * s[0, 0] + 2 * s[0, 1] + s[3, 3]) / 4
    assert diagonal < 0.7 * s[0, 0]
    result = tpms2step.simulate(lattice, analysis)
    assert -mean_move(result, 2, lambda x, y, z: z > 39.9) == pytest.approx(40 * diagonal, rel=0.02)


def test_a_block_is_simulated_where_it_has_been_placed(box):
    body = box(20, 20, 40, at=(100, -30, 5))
    analysis = on_rollers(body, 12)
    push(analysis, body, ["Face6"], (0, 0, -400))
    lattice = tpms2step.make_lattice("gyroid", 1, (40, 20, 20), density=0.3, solid=False)
    lattice.Placement = FreeCAD.Placement(FreeCAD.Vector(100, -30, 45), FreeCAD.Rotation(0, 90, 0))
    result = tpms2step.simulate(lattice, analysis)
    expected = 40 * compliance_of(lattice)[0, 0]
    assert -mean_move(result, 2, lambda x, y, z: z > 44.9) == pytest.approx(expected, rel=0.02)
    assert np.mean(result.NodeStressZZ) == pytest.approx(-1, rel=0.02)
    factor = density_curves(built_parameters(lattice)).stress_factors(np.array(0.3))[0]
    assert np.median(result.WallStress) == pytest.approx(factor, rel=0.03)


def test_a_graded_column_sags_under_its_own_weight(doc, box):
    body = box(20, 20, 80)
    analysis = on_rollers(body, 9)
    analysis.addObject(ObjectsFem.makeConstraintSelfWeight(doc))
    lattice = fill(body, density=0.6, end_density=0.2, grading="z")
    result = tpms2step.simulate(lattice, analysis)
    densities = np.linspace(0.2, 0.6, 101)[1::2]
    loads = (np.cumsum(densities) - densities / 2) * 1.6 * KG_PER_MM3 * GRAVITY
    sag = 1.6 * sum(
        load * compliance_of(lattice, d)[2, 2] for load, d in zip(loads, densities, strict=True)
    )
    assert -mean_move(result, 2, lambda x, y, z: z > 79.9) == pytest.approx(sag, rel=0.03)


@pytest.mark.parametrize("load", ["force", "pressure"])
def test_a_hole_takes_no_load_and_has_no_mass(doc, box, load):
    body = box(20, 20, 40)
    analysis = on_rollers(body, 4)
    if load == "force":
        push(analysis, body, ["Face6"], (0, 0, -300))
    else:
        pressure = analysis.addObject(ObjectsFem.makeConstraintPressure(doc))[0]
        pressure.References = [(body, ["Face6"])]
        pressure.Pressure = 1.0 if isinstance(pressure.Pressure, float) else "1 MPa"
    lattice = fill(body, cell_size=0.5, density=0.3, keep_empty=[box(15, 15, 50, (10, 10, -5))])
    result = tpms2step.simulate(lattice, analysis)
    top = mean_move(result, 2, lambda x, y, z: (z > 39.9) & (np.minimum(x, y) < 9))
    assert -top == pytest.approx(40 * compliance_of(lattice)[2, 2], rel=0.06)
    assert result.Mass == pytest.approx(300 * 40 * 0.3 * KG_PER_MM3, rel=0.01)


def test_few_cells_and_a_load_on_an_open_face_are_warned_of(box, cantilever):
    body = box(60, 30, 30)
    analysis = cantilever(body, 12)

    def warnings(cell, **arguments):
        return " ".join(
            tpms2step.simulate(fill(body, cell_size=cell, **arguments), analysis).Warnings
        )

    few, bare = "fewer than about three cells", "open face"
    assert few in (text := warnings(15)) and bare in text
    assert not warnings(10, collar=2, collar_faces=["Face2"])


def test_the_saved_model_gives_the_same_in_calculix_alone(box, cantilever, tmp_path):
    body = box(40, 15, 10)
    analysis = cantilever(body)
    solver_of(analysis).SplitInputWriter = True
    lattice = fill(body, density=0.5, end_density=0.2, grading="x", skin=0.4)
    path = tpms2step.export_analysis(lattice, analysis, tmp_path / "graded.inp")
    assert [each.name for each in tmp_path.iterdir()] == ["graded.inp"]
    path.write_text(path.read_text().replace("*END STEP", "*NODE PRINT, NSET=Nall\nU\n*END STEP"))
    subprocess.run(["ccx", "graded"], cwd=tmp_path, check=True, capture_output=True)
    text = (tmp_path / "graded.dat").read_text()
    assert float(re.findall(r"total force.*\s+\S+\s+\S+\s+(\S+)", text)[0]) == pytest.approx(100)
    moves = np.array(text.partition("displacements")[2].split("\n", 1)[1].split(), float)
    greatest = np.linalg.norm(moves.reshape(-1, 4)[:, 1:], axis=1).max()
    assert greatest == pytest.approx(tpms2step.simulate(lattice, analysis).MaxDeflection, rel=1e-4)


def test_an_empty_mesh_is_made_and_left_empty(box, cantilever):
    import Fem

    body = box(40, 15, 10)
    analysis, lattice = cantilever(body), fill(body)
    expected = tpms2step.simulate(lattice, analysis).MaxDeflection
    (mesh,) = (each for each in analysis.Group if hasattr(each, "FemMesh"))
    mesh.FemMesh = Fem.FemMesh()
    assert tpms2step.simulate(lattice, analysis).MaxDeflection == pytest.approx(expected, rel=0.01)
    assert not mesh.FemMesh.NodeCount
