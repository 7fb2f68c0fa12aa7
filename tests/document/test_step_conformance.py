"""What a STEP file says must hold for readers that are not FreeCAD's kernel."""

import errno
import math
import re
import resource
import shutil
import sys

import bodies
import numpy as np
import Part
import pytest
from FreeCAD import Placement, Rotation, Vector
from processes import run
from step_names import entities

from tpms2step import LatticeError, export_step, make_lattice
from tpms2step.export.step.failures import written_whole
from tpms2step.export.step.writer import write_step
from tpms2step.worker import run_isolated


@pytest.fixture
def path(tmp_path):
    return tmp_path / "out.step"


def feature(doc, shape):
    obj = doc.addObject("Part::Feature", "Body")
    obj.Shape = shape
    return obj


def uncertainty(path):
    (stated,) = set(re.findall(r"LENGTH_MEASURE\(([^)]*)\)", path.read_text()))
    return float(stated)


def loose_box(gap, tolerance):
    """A box whose top face lies `gap` above the edges of its sides."""
    faces = Part.makeBox(10, 10, 10).Faces
    box = Part.Solid(Part.Shell(faces))
    text, count = re.subn(
        r"(?m)^1 0 0 10 0 0 1 1 0 -?0 -?0 1 0 ?$",
        f"1 0 0 {10 + gap} 0 0 1 1 0 0 0 1 0",
        box.exportBrepToString(),
    )
    assert count == 1
    loose = Part.Shape()
    loose.importBrepFromString(text, False)
    for edge in loose.Faces[5].Edges:
        edge.fixTolerance(tolerance)
    assert loose.isValid()
    return loose.Solids[0]


@pytest.mark.parametrize(("gap", "tolerance"), [(3e-3, 4e-3), (2e-5, 1e-2)])
@pytest.mark.parametrize("others", [0, 1])
def test_uncertainty_is_the_largest_gap_and_no_tolerance(path, gap, tolerance, others):
    export_step([*[Part.makeSphere(1)] * others, loose_box(gap, tolerance)], path)
    assert gap <= uncertainty(path) <= 1.25 * gap


def test_uncertainty_covers_the_edges_of_a_lattice_in_a_loose_body(doc, path):
    # With a bore, or the lattice would be cut by the planes alone and come out tight.
    body = feature(doc, loose_box(3e-3, 4e-3).cut(Part.makeCylinder(1, 3, Vector(5, 5, 0))))
    back = Part.read(str(export_step(make_lattice("primitive", body=body, origin=(1, 2, 3)), path)))
    gaps = [
        (surface.value(*surface.parameter(point)) - point).Length
        for face in back.Faces
        if isinstance(surface := face.Surface, Part.Plane)
        for edge in face.Edges
        for point in edge.discretize(7)
    ]
    assert 1e-3 < max(gaps) <= uncertainty(path) < 5e-3


def test_uncertainty_of_a_tight_solid_is_the_kernels_or_that_of_the_digits(doc, path):
    lattice = make_lattice("primitive", cells=1)
    assert uncertainty(export_step(lattice, path)) == 1e-7
    lattice.Placement.Base = Vector(1e5, 0, 0)
    # Twelve digits of 100 m leave half a millionth of a millimetre.
    assert 1e-6 <= uncertainty(export_step(lattice, path)) < 2e-6


def references(text):
    return re.findall(r"#(\d+)", text)


@pytest.mark.parametrize("case", ["fragments", "assembly", "instanced", "void", "with a face"])
def test_every_solid_is_in_one_advanced_brep_representation_of_its_product(doc, path, case):
    hollow = Part.makeBox(3, 3, 3).cut(Part.makeBox(1, 1, 1, Vector(1, 1, 1)))
    pair = [hollow.Solids[0], Part.makeSphere(1, Vector(9, 0, 0))]
    objects, count = {
        "fragments": lambda: (lattice := make_lattice("gyroid", cells=1), lattice.SolidCount),
        "assembly": lambda: ([Part.Compound(pair), Part.makeTorus(9, 1)], 3),
        "instanced": lambda: (make_lattice("gyroid", cells=2, instanced=True), 3),
        "void": lambda: (Part.Compound(pair), 2),
        "with a face": lambda: (Part.Compound([*pair, Part.makePlane(1, 1)]), 2),
    }[case]()
    found = entities(export_step(objects, path))

    def of_kind(*kinds):
        return {n: text for n, text in found.items() if text.partition("(")[0] in kinds}

    solids = of_kind("MANIFOLD_SOLID_BREP", "BREP_WITH_VOIDS")
    assert len(solids) == count > 1
    advanced = of_kind("ADVANCED_BREP_SHAPE_REPRESENTATION")
    items = [item for text in advanced.values() for item in references(text)[:-1]]
    assert sorted(n for n in items if n not in of_kind("AXIS2_PLACEMENT_3D")) == sorted(solids)
    plain = of_kind("SHAPE_REPRESENTATION").values()
    assert not set(solids) & {item for text in plain for item in references(text)}
    owners = of_kind("SHAPE_DEFINITION_REPRESENTATION", "SHAPE_REPRESENTATION_RELATIONSHIP")
    assert set(advanced) <= {references(text)[-1] for text in owners.values()}
    back = Part.read(str(path))
    assert back.isValid() and len(back.Solids) == count * (8 if case == "instanced" else 1)
    if case == "with a face":
        assert back.Area == pytest.approx(54 + 6 + 4 * math.pi + 1)


def wall_on_an_offset_curve():
    """Two sides lie on offset curves, which the kernel's writer would leave out."""
    arc = Part.BezierCurve()
    arc.setPoles([Vector(0, 0, 0), Vector(5, -3, 0), Vector(10, 0, 0)])
    edge = Part.OffsetCurve(arc, 0.5, Vector(0, 0, 1)).toShape()
    start, end = (vertex.Point for vertex in edge.Vertexes)
    return Part.Face(Part.Wire([edge, Part.makeLine(end, start)])).extrude(Vector(0, 0, 3))


def skinned_loft(doc):
    body = feature(doc, bodies.loft())
    lattice = make_lattice("primitive", 14, thickness=1, body=body, skin=0.8, skin_method="exact")
    return lattice.Shape.copy()


@pytest.mark.parametrize(
    "make",
    [lambda doc: bodies.thickened(), lambda doc: wall_on_an_offset_curve(), skinned_loft],
    ids=["body", "curve", "skin"],
)
def test_offset_geometry_is_written_as_b_splines(doc, path, make):
    shape = make(doc)
    shape.Placement = Placement(Vector(3, 4, 5), Rotation(20, 30, 40))
    export_step(shape, path)
    assert "OFFSET_" not in path.read_text()
    back = Part.read(str(path))
    assert back.isValid() and len(back.Faces) == len(shape.Faces)
    assert back.Volume == pytest.approx(shape.Volume, rel=1e-4)
    kinds = (Part.OffsetSurface, Part.SurfaceOfExtrusion)
    pairs = zip(shape.Faces, back.Faces, strict=True)
    pairs = [(ours, theirs) for ours, theirs in pairs if isinstance(ours.Surface, kinds)]
    assert any(isinstance(theirs.Surface, Part.BSplineSurface) for _, theirs in pairs)
    for ours, theirs in pairs:
        low, high = np.reshape(ours.ParameterRange, (2, 2)).T
        for uv in np.random.default_rng(0).uniform(low, high, (20, 2)).tolist():
            point, surface = ours.valueAt(*uv), theirs.Surface
            if not isinstance(surface, Part.BSplineSurface):
                uv = surface.parameter(point)
            assert (surface.value(*uv) - point).Length < 1e-7


def test_offset_surface_in_an_assembly_is_written_as_a_b_spline(path):
    plate = bodies.thickened()
    export_step([plate, Part.makeBox(1, 1, 1)], path)
    assert "OFFSET_" not in path.read_text()
    assert Part.read(str(path)).Volume == pytest.approx(plate.Volume + 1, rel=1e-5)


@pytest.mark.parametrize("case", ["block of two solids", "cylinder"])
def test_a_reader_with_another_kernel_finds_the_same_solids(doc, path, case):
    """Arris takes a fifth of a second for each face, so these are small."""
    arris = pytest.importorskip("arris")
    if case == "cylinder":
        lattice = make_lattice("gyroid", body=feature(doc, Part.makeCylinder(1.2, 5)))
    else:
        lattice = make_lattice("gyroid", cells=(0.3, 0.3, 0.8))
    model = arris.Model()
    read = model.read_step(export_step(lattice, path).read_text(), heal=False).solids
    assert [solid.refusal for solid in read] == [None] * lattice.SolidCount
    assert all(model.check(solid.body).ok for solid in read)
    assert sum(len(model.faces(solid.body)) for solid in read) == lattice.FaceCount
    # Its own integrals take minutes on these faces. Triangles miss by less than chord × area.
    chord = 5e-4
    volume = sum(model.tessellate(solid.body, chord).signed_volume() for solid in read)
    assert volume == pytest.approx(lattice.Volume.Value, abs=chord * lattice.Shape.Area / 2)


@pytest.mark.parametrize("count", [1, 2], ids=["part", "assembly"])
@pytest.mark.parametrize("room", [100, 20_000], ids=["settings", "file"])
def test_a_file_that_cannot_grow_is_reported_with_that_cause(doc, path, count, room):
    parts = [("Wall", make_lattice("primitive", cells=1).Shape)] * count
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, before[1]))
    try:
        with pytest.raises(OSError) as failure:
            write_step(parts, path, "AP214", "Title", ("", ""))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert failure.value.errno == errno.EFBIG


def test_the_cause_comes_back_from_a_worker(tmp_path):
    arguments = [("Box", Part.makeBox(1, 1, 1))], tmp_path / "gone" / "out.step", "AP214"
    with pytest.raises(FileNotFoundError):
        run_isolated(write_step, *arguments, "Title", ("", ""))


def test_a_short_file_with_no_cause_is_refused(path):
    with pytest.raises(LatticeError, match="incomplete"), written_whole(path):
        path.write_text("ISO-10303-21;\nHEADER;")


@pytest.mark.skipif(
    not shutil.which("unshare") or run("unshare", "--mount", "true").returncode != 0,
    reason="needs the right to make a mount namespace",
)
def test_a_full_disk_names_the_users_file_and_keeps_the_old_one(path):
    script = (
        'mount -t tmpfs -o size=200k none "${1%/*}" && echo old > "$1" || exit 9; '
        '"$0" -m tpms2step primitive --cells 1 -o "$1"; echo "$?" "$(ls "${1%/*}")" "$(cat "$1")"'
    )
    done = run("unshare", "--mount", "sh", "-c", script, sys.executable, path)
    assert done.stdout.split()[-3:] == ["1", "out.step", "old"]
    assert str(path) in done.stderr and "kernel" not in done.stderr
    assert re.search("no space left|disk is full", done.stderr, re.IGNORECASE)
