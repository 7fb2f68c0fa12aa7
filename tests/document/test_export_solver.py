"""Tetrahedra for solvers, read back as plain text, by gmsh and by CalculiX."""

import os
import re
import shutil
import subprocess
from collections import Counter, defaultdict

import FreeCAD
import numpy as np
import oracle
import Part
import pytest
from calculix_cell import CELLS, stiffness_by_calculix
from FreeCAD import Placement, Rotation, Vector
from scipy.spatial import cKDTree

from tpms2step import LatticeError, cell_properties, export_mesh, make_channels, make_lattice
from tpms2step.export.solver import meshing as solver_mesh
from tpms2step.export.solver.patches import Naming, distinct_names, patch_names, plain_name
from tpms2step.export.solver.tetrahedra import EDGES, Tetrahedra

needs_gmsh = pytest.mark.skipif(not shutil.which("gmsh"), reason="needs the gmsh program")
needs_calculix = pytest.mark.skipif(not shutil.which("ccx"), reason="needs CalculiX")
needs_openfoam = pytest.mark.skipif(not shutil.which("gmshToFoam"), reason="needs OpenFOAM")
SIDES = [axis + end for axis in "xyz" for end in ("min", "max")]


def read_msh(path):
    """Nodes, and the elements of each named group, counted from 0."""
    text = path.read_text()

    def section(name):
        return re.search(rf"\${name}\n\d+\n(.*?)\$End", text, re.DOTALL)[1].splitlines()

    names = {line.split()[1]: line.split('"')[1] for line in section("PhysicalNames")}
    groups = defaultdict(list)
    for words in map(str.split, section("Elements")):
        groups[names[words[3]]].append(words[5:])
    nodes = np.array([line.split()[1:] for line in section("Nodes")], float)
    return nodes, {name: np.array(rows, int) - 1 for name, rows in groups.items()}


def cells_of(groups):
    return np.concatenate([rows for rows in groups.values() if rows.shape[1] in (4, 10)])


def volumes(nodes, cells):
    return np.linalg.det(nodes[cells[:, 1:4]] - nodes[cells[:, :1]]) / 6


@needs_gmsh
def test_size_and_order_are_obeyed(doc, tmp_path):
    lattice = make_lattice("primitive", cells=1, density=0.4, region="skeletal_a")
    for size, order in ((0.6, 1), ("1.2 mm", 2)):
        path = export_mesh(lattice, tmp_path / "out.msh", size=size, order=order)
        assert list(tmp_path.iterdir()) == [path]
        nodes, groups = read_msh(path)
        cells = groups["Primitive"]
        assert cells.shape[1] == 6 * order - 2
        lengths = np.linalg.norm(np.diff(nodes[cells[:, EDGES]], axis=2), axis=-1)
        assert np.median(lengths) == pytest.approx(0.6 * order, rel=0.3)
        assert volumes(nodes, cells).min() > 0
        assert volumes(nodes, cells).sum() == pytest.approx(400, rel=0.03)
    # The nodes in the middle of edges follow the surface too.
    faces = Counter(
        tuple(sorted(edge))
        for cell in cells.tolist()
        for edge in [cell[:3], cell[1:4], cell[:2] + cell[3:4], cell[:1] + cell[2:4]]
    )
    outer = {
        edge
        for face, uses in faces.items()
        if uses == 1
        for edge in (face[:2], face[1:], face[::2])
    }
    middles = nodes[[cell[4] for cell in cells.tolist() if tuple(sorted(cell[:2])) in outer]]
    middles = middles[(np.abs(middles - 5) < 4.99).all(axis=1)]
    offsets = [oracle.offset_for("primitive", 0.1) * 10]
    assert np.quantile(oracle.deviations("primitive", middles, 10, offsets), 0.9) < 0.01


@needs_gmsh
@pytest.mark.parametrize(
    ("surface", "order"), [("gyroid", 2), pytest.param("diamond", 1, marks=pytest.mark.further)]
)
def test_opposite_sides_match_node_for_node(doc, tmp_path, surface, order):
    lattice = make_lattice(surface, cells=1, cell_size=(10, 11, 12), origin=(1, 2, 3))
    lattice.Placement = Placement(Vector(5, 6, 7), Rotation(10, 20, 30))
    path = export_mesh(lattice, tmp_path / "out.msh", size=1.5, order=order, periodic=True)
    nodes, groups = read_msh(path)
    matrix = np.reshape(lattice.Placement.inverse().toMatrix().A, (4, 4))
    local = nodes @ matrix[:3, :3].T + matrix[:3, 3]
    assert volumes(nodes, cells_of(groups)).sum() == pytest.approx(0.3 * 1320, rel=0.05)
    for axis, shift in enumerate(np.diag([10.0, 11, 12])):
        low, high = (np.flatnonzero(np.abs(local[:, axis] - at) < 1e-6) for at in (0, shift[axis]))
        assert len(low) == len(high) > 20
        assert cKDTree(local[high]).query(local[low] + shift)[0].max() < 1e-12
        assert np.array_equal(np.unique(groups[SIDES[2 * axis]]), low)
        assert np.array_equal(np.unique(groups[SIDES[2 * axis + 1]]), high)
    again = tmp_path / "again.msh"
    # By default gmsh skips the periodic section of this format.
    keep = "Mesh.IgnorePeriodicity=0;"
    command = ["gmsh", path, "-string", keep, "-save", "-format", "msh2", "-o", again]
    subprocess.run(command, check=True, capture_output=True, timeout=60)
    ours, theirs = (set(re.findall(r"2 \d+ \d+\nAffine", p.read_text())) for p in (path, again))
    assert ours == theirs != set()


@needs_gmsh
def test_wall_and_channels_share_their_nodes(doc, tmp_path):
    parts = make_channels(make_lattice("primitive", cells=1))
    for part, label in zip(parts, ("Wall", "hot, 1", "Kälte"), strict=True):
        part.Label = label
    path = export_mesh(parts, tmp_path / "out.msh", size=1.5, order=1, periodic=True)
    nodes, groups = read_msh(path)
    each = [volumes(nodes, groups[name]).sum() for name in ("Wall", "hot_1", "Kalte")]
    assert each == pytest.approx([300, 350, 350], rel=0.05)
    assert sum(each) == pytest.approx(1000, rel=1e-9)
    cells = np.sort(cells_of(groups), axis=1)
    faces = np.concatenate([np.delete(cells, corner, axis=1) for corner in range(4)])
    faces, uses = np.unique(faces, axis=0, return_counts=True)
    assert (np.abs(nodes[faces[uses == 1]].mean(axis=1) - 5).max(axis=1) > 5 - 1e-6).all()
    assert np.abs(nodes[groups["Wall_zmax"], 2] - 10).max() < 1e-6
    triangles = np.sort(np.concatenate([g for g in groups.values() if g.shape[1] == 3]), axis=1)
    wetted = len(groups["hot_1_wall"]) + len(groups["Kalte_wall"])
    assert len(np.unique(triangles, axis=0)) == len(triangles) == np.sum(uses == 1) + wetted


@needs_gmsh
def test_caps_are_named_after_the_faces_of_the_body(doc, tmp_path):
    body = doc.addObject("Part::Cylinder", "Cylinder")
    body.Radius, body.Height = 5, 8
    lattice = make_lattice("primitive", body=body, origin=(5, 5, 0), drop_fragments=True)
    nodes, groups = read_msh(export_mesh(lattice, tmp_path / "out.msh", size=1.5, order=1))
    assert set(groups) == {"Primitive", "Face1", "Face2", "Face3", "wall"}
    for name in ("Face1", "Face2", "Face3"):
        face = getattr(body.Shape, name)
        some = nodes[np.unique(groups[name])][::10]
        assert max(face.distToShape(Part.Vertex(*point))[0] for point in some) < 1e-4


@needs_gmsh
@needs_calculix
@pytest.mark.parametrize("order", [1, 2])
def test_calculix_balances_a_pressure_on_the_caps(doc, tmp_path, order):
    lattice = make_lattice("primitive", cells=1, instanced=order == 1)
    export_mesh(lattice, tmp_path / "mesh.inp", size=1.5, order=order)
    (tmp_path / "job.inp").write_text(
        "*INCLUDE, INPUT=mesh.inp\n*MATERIAL, NAME=M\n*ELASTIC\n1000., 0.3\n"
        "*SOLID SECTION, ELSET=Eall, MATERIAL=M\n*STEP\n*STATIC\n*BOUNDARY\nzmin, 1, 3\n"
        "*DSLOAD\nzmax, P, 2.\n*NODE PRINT, NSET=zmin, TOTALS=ONLY\nRF\n"
        "*EL PRINT, ELSET=Primitive, TOTALS=ONLY\nEVOL\n*END STEP\n"
    )
    subprocess.run(["ccx", "job"], cwd=tmp_path, check=True, capture_output=True, timeout=120)
    force, volume = re.findall(r"total.*\n\s*\n.* (\S+)\n", (tmp_path / "job.dat").read_text())
    faces = make_lattice("primitive", cells=1).Shape.Faces
    area = sum(face.Area for face in faces if face.BoundBox.ZMin > 9.99)
    closeness = 0.05 if order == 1 else 2e-3
    assert float(force) == pytest.approx(2 * area, rel=closeness)
    assert float(volume) == pytest.approx(300, rel=closeness)


@needs_gmsh
@needs_calculix
@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.further] * (name != "gyroid sheet")) for name in CELLS],
)
def test_calculix_finds_the_cells_stiffness_from_the_periodic_equations(doc, tmp_path, name):
    lattice = make_lattice(cells=1, **CELLS[name])
    found = stiffness_by_calculix(lattice, tmp_path, size=1.3)
    assert found == pytest.approx(cell_properties(lattice).stiffness, rel=0.03, abs=1e-9)


@needs_gmsh
@needs_calculix
def test_periodic_equations_hold_at_edges_and_corners(doc, tmp_path):
    """A solid block has material there, and must come out as its own material."""
    box = doc.addObject("Part::Box", "Box")
    box.Length, box.Width, box.Height = 2, 3, 4
    box.addProperty("App::PropertyVector", "CellSize").CellSize = (2, 3, 4)
    box.addProperty("App::PropertyVector", "Cells").Cells = (1, 1, 1)
    expected = np.diag([1 / 1.3] * 3 + [1 / 2.6] * 3) + np.pad(np.full((3, 3), 0.3 / 0.52), (0, 3))
    assert stiffness_by_calculix(box, tmp_path, size=1.5) == pytest.approx(expected, abs=1e-5)


def small_exchanger(**arguments):
    ports = {"ports_a": ["xmin", "xmax"], "ports_b": ["ymin", "ymax"], "fill_pockets": True}
    names = {"xmin": "hot_in", "xmax": "hot_out", "ymin": "cold_in"}
    core = make_lattice("primitive", cells=(2, 1, 1), skin=1, port_names=names, **ports | arguments)
    parts = make_channels(core)
    for part, label in zip(parts, ("Wall", "Hot", "Cold"), strict=True):
        part.Label = label
    return parts


def openfoam(folder, *command):
    if not (folder / "system").exists():
        (folder / "system").mkdir()
        header = "FoamFile { version 2.0; format ascii; class dictionary; object system; }\n"
        schemes = "".join(f"{kind}Schemes {{}}\n" for kind in ("grad", "div", "laplacian"))
        control = "deltaT 1;\nwriteInterval 1;\n"
        for name, text in (("controlDict", control), ("fvSchemes", schemes), ("fvSolution", "")):
            (folder / "system" / name).write_text(header + text)
    environment = {"WM_PROJECT_DIR": "/usr/share/openfoam", **os.environ}
    done = subprocess.run(
        command, cwd=folder, env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@needs_gmsh
@needs_openfoam
def test_openfoam_takes_a_fluid_with_every_face_in_a_named_patch(doc, tmp_path):
    _, hot, _ = small_exchanger()
    export_mesh(hot, tmp_path / "hot.msh", size=1.5)
    openfoam(tmp_path, "gmshToFoam", "hot.msh")
    report = openfoam(tmp_path, "checkMesh")
    topology = report[report.index("Checking topology") : report.index("Checking geometry")]
    assert "***" not in topology and "Number of regions: 1 (OK)" in topology
    boundary = (tmp_path / "constant" / "polyMesh" / "boundary").read_text()
    counts = dict(re.findall(r"(\w+)\s*{[^}]*nFaces\s+(\d+)", boundary))
    assert set(counts) == {"hot_in", "hot_out", "wall"} and "0" not in counts.values()
    volume = float(re.search(r"Total volume = ([\d.e+]*\d)", report)[1])
    assert volume == pytest.approx(hot.Volume.Value, rel=0.05)


def read_patches(path):
    """The triangles of each named solid of a text STL."""
    solids = re.findall(r"^solid (\w+)\n(.*?)^endsolid \1\n", path.read_text(), re.S | re.M)
    assert len(dict(solids)) == len(solids)
    return {
        name: np.array(re.findall(r"vertex (\S+) (\S+) (\S+)", text), float).reshape(-1, 3, 3)
        for name, text in solids
    }


@pytest.mark.parametrize("solid", [True, False])
def test_a_text_stl_has_one_named_solid_for_each_patch(doc, tmp_path, solid):
    _, _, cold = small_exchanger(solid=solid)
    patches = read_patches(export_mesh(cold, tmp_path / "cold.stl", 0.05, patches=True))
    assert set(patches) == {"cold_in", "ymax", "wall"}
    assert np.abs(patches["cold_in"][..., 1]).max() < 1e-5
    assert np.abs(patches["ymax"][..., 1] - 10).max() < 1e-5
    corners = np.concatenate(list(patches.values()))
    assert np.linalg.det(corners).sum() / 6 == pytest.approx(cold.Volume.Value, rel=0.03)
    nodes = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)[1].reshape(-1, 3)
    edges = np.stack([nodes, np.roll(nodes, 1, axis=1)], axis=-1).reshape(-1, 2).tolist()
    assert sorted(edges) == sorted(edge[::-1] for edge in edges)


def test_a_ports_name_goes_to_its_fluid():
    names = {"Face1": "inlet", "Face2": "inlet", "Face3": "Wall"}
    solid, hot = Naming("Core", names), Naming("Hot", names, fluid=True)
    sides = ["wall", "Face1", "Face2", "Face3", "Face4"]
    alone, together = patch_names([(hot, sides)]), patch_names([(solid, sides[:2]), (hot, sides)])
    assert list(alone[0].values()) == ["wall_2", "inlet", "inlet", "Wall", "Face4"]
    assert list(together[0].values()) == ["Core_wall", "Core_inlet"]
    assert list(together[1].values()) == ["Hot_wall", "inlet", "inlet", "Wall", "Hot_Face4"]


@needs_gmsh
def test_sides_that_differ_are_refused(doc, tmp_path):
    for arguments, axis in (
        ({"cells": (1, 1.3, 1)}, "y"),
        ({"cells": 1, "grading": "z", "end_density": 0.5}, "z"),
    ):
        lattice = make_lattice("primitive", **arguments)
        with pytest.raises(LatticeError, match=f"two {axis} sides"):
            export_mesh(lattice, tmp_path / "out.inp", periodic=True)


def test_folded_element_is_straightened_with_its_periodic_copy():
    corners = np.vstack([np.zeros(3), np.eye(3)])
    one = np.vstack([corners, corners[EDGES].mean(axis=1)])
    one[9, 1] -= 0.05
    points = np.vstack([one, one + 5, one + 10])
    points[[4, 14], 1] += 0.6
    points[12, 1] += 3
    before = points.copy()
    cells = np.arange(30).reshape(3, 10)
    mesh = Tetrahedra(points, cells, np.zeros(3, int), cells[:0], np.zeros(0, int))
    mesh.untangle(np.append(np.tile(np.arange(10), 2), np.arange(10, 20)))
    # Along the edge from corner 0 the Jacobian is 1 - 4 y at the next corner but one.
    assert 0 < points[4, 1] < 0.25
    assert points[14, 1] - 5 == pytest.approx(points[4, 1])
    assert np.array_equal(points[20:], before[20:])


def test_names_suit_solvers_and_stay_apart():
    labels = ["Wand ü", "wand*u", "格子", "3 rows", "x\n*STEP", "eall", "y" * 200]
    names = distinct_names(map(plain_name, labels))
    assert names[:6] == ["Wand_u", "wand_u_2", "Part", "Part_3_rows", "x_STEP", "eall_2"]
    assert len(names[6]) <= 70


def test_bad_arguments_are_refused_by_name(doc, tmp_path, jobs):
    box = Part.makeBox(10, 10, 10)
    for name, keywords, argument in (
        ("a.stl", {"size": 1}, "size"),
        ("a.3mf", {"order": 2}, "order"),
        ("a.stl", {"periodic": True}, "periodic"),
        ("a.inp", {"deflection": 0.1}, "deflection"),
        ("a.inp", {"order": 3}, "order"),
        ("a.inp", {"order": True}, "order"),
        ("a.msh", {"size": 0}, "size"),
        ("a.msh", {"size": 1e-3}, "size"),
        ("a.msh", {"size": "big"}, "size"),
        ("a.msh", {"periodic": "no"}, "periodic"),
    ):
        with pytest.raises(LatticeError) as refusal:
            export_mesh(box, tmp_path / name, **keywords)
        assert refusal.value.argument == argument
    assert (jobs, list(tmp_path.iterdir())) == ([], [])


def test_gmsh_is_that_of_the_fem_preferences_and_its_absence_is_explained(tmp_path, monkeypatch):
    program = shutil.which("gmsh")
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(FreeCAD, "getHomePath", lambda: str(tmp_path))
    box, path = Part.makeBox(1, 1, 1), tmp_path / "out.msh"
    with pytest.raises(LatticeError, match=r"gmsh\.info"):
        export_mesh(box, path)
    if program is None:
        return
    monkeypatch.undo()
    monkeypatch.setattr(shutil, "which", lambda name: name if name == program else None)
    preferences = FreeCAD.ParamGet("User parameter:BaseApp/Preferences/Mod/Fem/Gmsh")
    preferences.SetString("gmshBinaryPath", program)
    try:
        nodes, groups = read_msh(export_mesh(box, path, size=0.5))
    finally:
        preferences.RemString("gmshBinaryPath")
    assert volumes(nodes, groups["Shape"]).sum() == pytest.approx(1)


@needs_gmsh
@pytest.mark.parametrize("order", [1, 2])
def test_mesh_is_refined_where_triangles_would_cross(doc, tmp_path, monkeypatch, order):
    monkeypatch.setattr(solver_mesh, "_ATTEMPTS", (1.0,))
    # The void comes within 0.01 mm of the outside, and a chord of 3 mm sags twenty times as far.
    ball = doc.addObject("Part::Feature", "Ball")
    void = Part.makeSphere(3, Vector(2, 2, 1) * (1.99 / 3))
    ball.Shape = Part.makeSphere(5).cut(void)
    nodes, groups = read_msh(export_mesh(ball, tmp_path / "ball.msh", size=3, order=order))
    corners = nodes[cells_of(groups)[:, :4]]
    volumes = np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6
    assert volumes.min() > 0
    assert volumes.sum() == pytest.approx(ball.Shape.Volume, rel=0.15)
    assert np.linalg.norm(corners[:, 0] - corners[:, 1], axis=1).max() > 3
