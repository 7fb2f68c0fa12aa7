"""Bodies with the traits that make real parts hard to cut."""

import math

import bodies
import FreeCAD
import Mesh
import numpy as np
import Part
import pytest
import samples
import sweeps
from FreeCAD import Vector
from part_sweep import Trial

from tpms2step import LatticeError, export_mesh
from tpms2step.brep.build import build, build_channels
from tpms2step.brep.weighing import weigh
from tpms2step.brep.zones.shapes import ZoneShapes


def filled(body, **arguments):
    return build(sweeps.parameters_for(body, **arguments), body)


@pytest.mark.parametrize("body", [bodies.lobed(6), bodies.lobed(12), bodies.lobed(12).toNurbs()])
def test_a_body_whose_volume_the_kernel_misses_is_filled_and_weighed(body):
    p, volume = sweeps.parameters_for(body, cell_size=8), 10 * math.pi * 25.5
    built, weighed = build(p, body).figures, weigh(p, body).figures
    for figures in (built, weighed):
        assert figures.volume / figures.density == pytest.approx(volume, rel=2e-3)
    assert weighed.volume == pytest.approx(built.volume, rel=5e-3)
    # 120 spans need few chords each, where the kernel's mesher makes 200,000 triangles.
    assert len(p.extent.boundary) < 5000


def test_a_hole_in_such_a_body_is_cut():
    body, hole = bodies.lobed(6), Part.makeCylinder(1, 10)
    built = build(sweeps.parameters_for(body, cell_size=8), body, ZoneShapes(keep_empty=[hole]))
    whole = built.figures.volume / built.figures.density
    assert whole == pytest.approx(10 * math.pi * 24.5, rel=2e-3)


def test_points_inside_a_mesh_fill_the_solid_evenly():
    mesh = samples.fine_mesh(Part.makeTorus(7, 3), 1e-3)
    x, y, z = samples.points_inside(mesh, 5000).T
    tube = np.hypot(np.hypot(x, y) - 7, z)
    assert len(tube) == pytest.approx(5000, rel=0.01)
    assert tube.max() < 3.01
    assert (tube < 1.5).mean() == pytest.approx(1 / 4, abs=0.01)


def test_bores_that_touch_at_a_tangent():
    body = bodies.crossed_bores()
    figures = Trial(body).check({"cell_size": 10, "density": 0.3}, thorough=True)
    assert figures.route == "direct"
    # The two bores share a Steinmetz solid.
    whole = 30**3 - 2 * math.pi * 10**2 * 30 + 16 * 10**3 / 3
    assert figures.volume / figures.density == pytest.approx(whole, rel=1e-5)


@pytest.mark.parametrize("origin", [(0, 0, 0), (7, 1, 4)])
def test_a_bore_whose_rim_touches_an_edge_of_its_face(origin):
    block = Part.makeBox(8, 12, 10)
    (edge,) = (e for e in block.Edges if e.BoundBox.XMax == e.BoundBox.ZMax == 0)
    bore = Part.makeCylinder(3, 5, Vector(0, 6, 5), Vector(1, 0, 0))
    body = block.makeChamfer(2, [edge]).cut(bore).Solids[0]
    arguments = {"surface": "diamond", "cell_size": 12, "density": 0.5, "origin": origin}
    assert Trial(body).check(arguments, thorough=True).route == "direct"


@pytest.mark.parametrize("name", ["bore", "pockets"])
def test_a_body_that_touches_itself_along_an_edge(name, tmp_path):
    tools = {
        "bore": [Part.makeCylinder(2, 12, Vector(10, 5, -1))],
        "pockets": [Part.makeBox(3, 3, 9, Vector(x, x - 1, 0)) for x in (3, 6)],
    }
    body = Part.makeBox(12, 10, 8).cut(tools[name])
    built = filled(body, surface="primitive", cell_size=8, density=0.6)
    assert built.figures.route == "direct"
    assert sweeps.through_step(built.shape).isValid()
    assert built.figures.volume / built.figures.density == pytest.approx(body.Volume, rel=1e-5)
    with pytest.raises(LatticeError, match=r"four at an edge near \((12|6), 5, "):
        export_mesh(built.shape, tmp_path / "pinched.stl")


def test_thin_plate_with_many_holes():
    figures = Trial(bodies.perforated_plate()).check({"cell_size": 6, "density": 0.4}, False)
    assert figures.route == "direct"
    whole = 1.5 * (40 * 30 - 15 * math.pi * 1.5**2)
    assert figures.volume / figures.density == pytest.approx(whole, rel=1e-5)


@pytest.mark.parametrize("name", ["bracket", "pillow", "vase", "conics"])
def test_seeded_lattices_hold_what_sampling_finds(name):
    trial = Trial(bodies.ALL[name]())
    for seed in range(len(name), len(name) + 30, 10):
        assert trial.check(trial.case(seed, 1, 4), thorough=False).route == "direct"


def test_edges_that_lie_off_their_faces():
    """As in parts from other CAD systems: faces sewn across gaps of some microns."""
    random, faces = np.random.default_rng(1), []
    for face in bodies.bracket().Faces:
        faces.append(face.copy())
        faces[-1].translate(Vector(*random.uniform(-0.002, 0.002, 3)))
    shell = Part.Compound(faces)
    shell.fixTolerance(0.01)
    body = Part.Solid(Part.Shell(shell.Faces))
    assert body.isValid()
    assert Trial(body).check({"cell_size": 11}, thorough=True).route == "direct"


@pytest.mark.parametrize("seed", [1, 2])
def test_cuts_across_close_knots_stay_within_their_tolerance(seed):
    """Translated surfaces have knots at which the curvature jumps, some very near each other."""
    random = np.random.default_rng(seed)
    knots = np.sort(np.r_[0, 1, np.add.outer(random.uniform(0.05, 0.9, 12), [0, 2e-4]).ravel()])
    x = np.convolve(np.r_[0, knots, 1], [0.5, 0.5], "valid")
    profile = Part.BSplineCurve()
    poles = [Vector(20 * s + 1e-3 * random.random(), 6 + 3 * s * (1 - s), 0) for s in x]
    profile.buildFromPolesMultsKnots(poles, [3, *[1] * 24, 3], knots.tolist(), False, 2)
    rest = Part.makePolygon([poles[-1], Vector(20, 0, 0), Vector(), poles[0]])
    body = Part.Face(Part.Wire([profile.toShape(), *rest.Edges])).extrude(Vector(0, 0, 12))
    body.fixTolerance(1e-3, Part.Edge)
    body.fixTolerance(1e-3, Part.Vertex)
    built = filled(body, cell_size=7)
    assert built.figures.nudge == (0, 0, 0)
    faces, shares = built.shape.Faces, []
    for cap in (faces[number - 1] for number in built.figures.cap_faces["Face1"]):
        surface = cap.Surface
        for edge in cap.Edges:
            image, first, last = cap.curveOnSurface(edge)
            for t in np.linspace(first, last, 100):
                at = image.value(t)
                shares.append((surface.value(at.x, at.y) - edge.valueAt(t)).Length / edge.Tolerance)
    assert 0.1 < max(shares) <= 1


def test_polyhedron_of_many_facets():
    mesh, body = Mesh.createTorus(7, 3, 28), Part.Shape()
    body.makeShapeFromMesh(mesh.Topology, 1e-6)
    assert len(body.Faces) > 1000
    built = filled(Part.Solid(body.Shells[0]), origin=(1, 2, 3))
    assert built.figures.route == "direct"
    assert built.shape.isValid()
    assert built.figures.volume / built.figures.density == pytest.approx(mesh.Volume, rel=1e-4)


def test_cut_that_slips_out_of_a_quad_just_before_an_edge_needs_no_nudge():
    chamfer = Part.makeCone(1.795, 1.995, 0.2, Vector(0, 0, -33.4))
    place = {"origin": (2.62398, 3.50511, 1.807596), "rotation": (36.6778, 83.026, -139.5855)}
    assert filled(chamfer, cell_size=3.8, density=0.55, **place).figures.nudge == (0, 0, 0)


def test_body_far_from_the_origin_holds_the_same_lattice():
    near, far = bodies.bracket(), bodies.bracket()
    far.Placement = FreeCAD.Placement(Vector(12_000, -24_000, 6000), FreeCAD.Rotation())
    here, there = (filled(body, cell_size=12) for body in (near, far))
    assert there.figures.route == "direct"
    assert there.shape.isValid()
    assert there.figures.volume == pytest.approx(here.figures.volume, rel=1e-4)


def test_caps_lie_on_the_faces_that_they_name_also_after_step():
    body = bodies.bracket()
    results = build_channels(sweeps.parameters_for(body, cell_size=12), body)
    areas = dict.fromkeys((f"Face{n + 1}" for n in range(len(body.Faces))), 0.0)
    for built in results:
        faces, named = built.shape.Faces, set()
        for name, numbers in built.figures.cap_faces.items():
            own, named = getattr(body, name), named | set(numbers)
            for cap in (faces[number - 1] for number in numbers):
                assert type(cap.Surface) is type(own.Surface)
                assert own.distToShape(cap.Vertexes[0])[0] < 1e-6
                areas[name] += cap.Area
        curved = {n for n, f in enumerate(faces, 1) if isinstance(f.Surface, Part.BSplineSurface)}
        assert named == set(range(1, len(faces) + 1)) - curved
    assert list(areas.values()) == pytest.approx([face.Area for face in body.Faces], rel=1e-3)
    back = sweeps.through_step(results[0].shape)
    back.check(True)
    radii = {round(f.Surface.Radius, 9) for f in back.Faces if isinstance(f.Surface, Part.Cylinder)}
    assert radii == {1.5, 2}


def test_faces_come_in_the_same_order_every_time():
    one, other = (filled(bodies.pillow(), cell_size=12).shape for _ in range(2))
    assert one.exportBrepToString() == other.exportBrepToString()
