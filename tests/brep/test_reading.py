"""The arrays of a shape must evaluate as the kernel itself does."""

import bodies
import FreeCAD
import numpy as np
import Part
import pytest

from tpms2step.brep.io.reading import read_body


def assert_reads_as_the_kernel(shape):
    body, random = read_body(shape), np.random.default_rng(0)
    assert len(body.face_surface) == len(shape.Faces)
    for number, face in enumerate(shape.Faces):
        s0, s1, t0, t1 = face.ParameterRange
        st = random.uniform((s0, t0), (s1, t1), (4, 2))
        jet = body.face_jet(np.full(4, number), st)
        expected = [[face.valueAt(*at), *face.derivative1At(*at)] for at in st]
        assert jet == pytest.approx(np.array(expected), rel=1e-6, abs=1e-7)
        assert body.face_reversed[number] == (face.Orientation == "Reversed")
    topology, uses = body.topology, np.arange(len(body.use_pcurve))
    first, last = topology.ranges[topology.edge].T
    t = first + random.random(len(uses)) * (last - first)
    on_face = body.face_jet(topology.face, body.use_jet(uses, t)[:, 0])[:, 0]
    gaps = np.linalg.norm(on_face - body.curve_jet(topology.edge, t)[:, 0], axis=1)
    assert np.all(gaps <= 2 * body.edge_tolerance[topology.edge])
    ends = body.use_jet(uses, np.where(topology.forward, last, first))[:, 0]
    starts = body.use_jet(uses, np.where(topology.forward, first, last))[:, 0]
    assert np.abs(ends - starts[topology.following]).max() < 0.05


@pytest.mark.parametrize("name", bodies.ALL)
def test_placed_body_reads_as_the_kernel_evaluates_it(name):
    shape = bodies.ALL[name]()
    shape.Placement = FreeCAD.Placement(FreeCAD.Vector(3, -2, 5), FreeCAD.Rotation(10, 20, 30))
    whole = Part.Compound([shape])
    whole.Placement = FreeCAD.Placement(FreeCAD.Vector(1, 2, 0), FreeCAD.Rotation(40, 0, -15))
    assert_reads_as_the_kernel(whole)
