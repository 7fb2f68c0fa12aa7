"""Ports: faces that are open to one channel and plugged to the other."""

import re
import shutil
from collections import Counter
from itertools import chain, combinations

import numpy as np
import Part
import pytest
import sweeps
from FreeCAD import Vector

from tpms2step import LatticeError, export_mesh, make_channels, make_lattice
from tpms2step.brep.build import build, build_channels
from tpms2step.brep.weighing import weigh
from tpms2step.brep.zones.shapes import ZoneShapes
from tpms2step.design.validation import parse_parameters

CROSS_FLOW = {"skin": 1, "ports_a": ["xmin", "xmax"], "ports_b": ["ymin", "ymax"]}


def shared_faces(one, other):
    def marks(shape):
        return {
            frozenset(tuple(round(x, 6) for x in vertex.Point) for vertex in face.Vertexes)
            for face in shape.Faces
        }

    return marks(one) & marks(other)


def test_cross_flow_core():
    p = parse_parameters(cells=3, fill_pockets=True, **CROSS_FLOW)
    wall, a, b = build_channels(p)
    for built in (wall, a, b):
        assert built.shape.isValid()
        assert (built.figures.route, built.figures.solids) == ("direct", 1)
        assert built.figures.warnings == ()
    assert sum(built.shape.Volume for built in (wall, a, b)) == pytest.approx(30**3, rel=1e-4)
    assert (a.figures.ports, b.figures.ports) == ((("xmin", "xmax"),), (("ymin", "ymax"),))
    for channel, reach in ((a, (0, 1, 1)), (b, (1, 0, 1))):
        x, y, z = zip(*(vertex.Point for vertex in channel.shape.Vertexes), strict=True)
        assert (min(x), min(y), min(z)) == pytest.approx(reach, abs=1e-6)
        assert (30 - max(x), 30 - max(y), 30 - max(z)) == pytest.approx(reach, abs=1e-6)
        ports = sum(map(len, channel.figures.cap_faces.values()))
        assert len(shared_faces(wall.shape, channel.shape)) == channel.figures.faces - ports
    assert not shared_faces(a.shape, b.shape)


def test_ports_on_a_body_with_a_faceted_skin_and_a_graded_wall():
    fin = Part.makeBox(8, 0.8, 5, Vector(4, -0.4, 3))
    body = Part.makeCylinder(6, 11).fuse(fin).removeSplitter()
    heights = {round(face.CenterOfMass.z, 6): f"Face{n}" for n, face in enumerate(body.Faces, 1)}
    ports = {"ports_a": heights[0], "ports_b": heights[11]}
    wall_setting = {"density": 0.25, "end_density": 0.4, "grading": "z"}
    p = sweeps.parameters_for(body, skin=1, fill_pockets=True, **ports, **wall_setting)
    wall, a, b = build_channels(p, body)
    volume = sweeps.assert_sound(wall)
    assert a.shape.isValid()
    assert b.shape.isValid()
    assert volume + a.shape.Volume + b.shape.Volume == pytest.approx(body.Volume, rel=1e-3)
    assert (list(a.figures.cap_faces), list(b.figures.cap_faces)) == ([heights[0]], [heights[11]])
    assert max(vertex.Z for vertex in a.shape.Vertexes) <= 10
    assert min(vertex.Z for vertex in b.shape.Vertexes) >= 1


def test_ports_that_cannot_reach_each_other_are_warned_of():
    dam = Part.makeBox(2, 20, 20, Vector(5, -1, -1))
    built = build(parse_parameters(cells=1.2, skin=1, ports_a="xmin xmax"), zones=ZoneShapes([dam]))
    assert built.figures.ports_a == (("xmin",), ("xmax",))
    assert any("It joins xmin; xmax" in warning for warning in built.figures.warnings)


def test_a_port_that_is_covered_is_warned_of():
    lid = Part.makeBox(3, 20, 20, Vector(-1, -1, -1))
    built = build(parse_parameters(cells=1.2, skin=1, ports_b="xmin xmax"), zones=ZoneShapes([lid]))
    assert built.figures.ports_b == (("xmax",),)
    for each in (built, weigh(built.parameters, zones=ZoneShapes([lid]))):
        assert any("Channel B does not open at xmin." in text for text in each.figures.warnings)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"ports_a": "xmin"}, "ports_a needs a skin"),
        ({"skin": 1, "ports_a": "xmin", "ports_b": "Face1"}, "xmin is in both ports_a and ports_b"),
        ({"skin": 1, "ports_b": "zmax", "open_faces": "zmax"}, "in both open_faces and ports_b"),
        ({"skin": 1, "ports_a": "xmin", "region": "skeletal_a"}, "Use ports_b"),
        ({"skin": 1, "ports_a": "inlet"}, "Unknown face 'inlet'"),
        ({"skin": 1, "skin_faces": "xmin", "open_faces": "xmax"}, "Use one of the two"),
    ],
)
def test_refusals(arguments, message):
    with pytest.raises(LatticeError, match=message):
        parse_parameters(**arguments)


@pytest.mark.skipif(not shutil.which("gmsh"), reason="needs the gmsh program")
def test_gmsh_meshes_a_cross_flow_core_conformally(doc, tmp_path):
    parts = make_channels(make_lattice(cells=1.4, fill_pockets=True, **CROSS_FLOW, doc=doc))
    text = export_mesh(parts, tmp_path / "core.inp", size=2, order=1).read_text()
    nodes, *solids = (
        np.loadtxt(rows.splitlines(), delimiter=",")
        for rows in re.findall(r"\*(?:NODE|ELEMENT),.*\n([^*]*)", text)
    )
    sides = [
        [frozenset(three) for row in rows[:, 1:].astype(int) for three in combinations(row, 3)]
        for rows in solids
    ]
    names = re.findall(r"\*ELEMENT,.*ELSET=(.*)", text)
    wall, a, b = (
        {side for name, own in zip(names, sides, strict=True) if role in name for side in own}
        for role in ("wall", "channel_A", "channel_B")
    )
    assert wall & a
    assert wall & b
    assert not a & b
    places = {int(number): place for number, *place in nodes.tolist()}
    free = [side for side, uses in Counter(chain(*sides)).items() if uses != 2]
    centres = np.array([[places[number] for number in side] for side in free]).mean(axis=1)
    assert np.abs(centres - 7).max(axis=1) == pytest.approx(7)
