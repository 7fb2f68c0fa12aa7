"""Picked faces and references to caps stay on their faces when the body is edited."""

import math
import random

import FreeCAD
import Part
import pytest
from documents import reopened
from FreeCAD import Vector

from tpms2step import LatticeError, export_step, make_channels, make_lattice
from tpms2step.document.faces.history import FaceFinder
from tpms2step.document.faces.matching import FaceLost

QUICK = {"surface": "primitive", "cell_size": 12, "skin": 1}
AWAY = Vector(50, 50, 50)


def faces_at(shape, **place):
    """The names of the flat faces at a coordinate, such as x=20."""
    ((axis, value),) = place.items()
    return [
        f"Face{number}"
        for number, face in enumerate(shape.Faces, 1)
        if isinstance(face.Surface, Part.Plane)
        and all(abs(getattr(vertex.Point, axis) - value) < 1e-6 for vertex in face.Vertexes)
    ]


def bores_at(shape, x):
    return [
        f"Face{number}"
        for number, face in enumerate(shape.Faces, 1)
        if isinstance(face.Surface, Part.Cylinder) and abs(face.Surface.Center.x - x) < 1e-6
    ]


def box(doc, name, size, corner=(0, 0, 0)):
    obj = doc.addObject("Part::Box", name)
    obj.Length, obj.Width, obj.Height = size
    obj.Placement.Base = Vector(*corner)
    return obj


def cut(doc, base, tool):
    obj = doc.addObject("Part::Cut", "Cut")
    obj.Base, obj.Tool = base, tool
    doc.recompute()
    return obj


@pytest.fixture
def bar(doc):
    """A 20 x 10 x 10 bar, less a 4 mm cube that is clear of it at first."""
    return cut(doc, box(doc, "Bar", (20, 10, 10)), box(doc, "Tool", (4, 4, 4), AWAY))


def move_tool(doc, corner, size=(4, 4, 4)):
    doc.Tool.Length, doc.Tool.Width, doc.Tool.Height = size
    doc.Tool.Placement.Base = Vector(*corner)
    doc.recompute()


def test_a_port_stays_on_its_face_through_edits_saving_and_undo(doc, bar, tmp_path):
    (end,) = faces_at(bar.Shape, x=20)
    make_lattice(body=bar, ports_a=[end], port_names={end: "inlet"}, **QUICK)
    doc = reopened(doc, tmp_path)
    doc.UndoMode = 1
    doc.openTransaction("Edit")
    doc.Bar.Length = 22
    move_tool(doc, (-2, -2, -2))
    doc.commitTransaction()
    (moved,) = faces_at(doc.Cut.Shape, x=22)
    lattice = doc.Lattice
    assert moved != end and lattice.isValid()
    assert (lattice.PortsA, lattice.PortNames) == ([moved], {moved: "inlet"})
    assert lattice.JoinedPorts == [f"A: {moved}"]
    doc.undo()
    doc.recompute()
    assert lattice.PortsA == [end] and lattice.isValid()


def test_a_lost_face_is_an_error_until_it_is_back_or_picked_again(doc, bar, tmp_path, jobs):
    (end,) = faces_at(bar.Shape, x=20)
    volume = make_lattice(body=bar, open_faces=[end], **QUICK).Shape.Volume
    move_tool(doc, (18, -1, -1), (4, 12, 12))
    doc = reopened(doc, tmp_path)
    lattice = doc.Lattice
    lattice.touch()
    doc.recompute()
    assert f"The {end} of OpenFaces is no longer a face" in lattice.getStatusString()
    assert lattice.Shape.Volume == pytest.approx(volume)
    with pytest.raises(LatticeError, match=end):
        export_step(lattice, tmp_path / "part.step")
    move_tool(doc, AWAY)
    assert lattice.isValid() and lattice.OpenFaces == [end] and len(jobs) == 1
    move_tool(doc, (18, -1, -1), (4, 12, 12))
    lattice.OpenFaces = faces_at(doc.Cut.Shape, x=18)
    doc.recompute()
    assert lattice.isValid() and len(jobs) == 2


def test_a_face_picked_in_a_document_of_format_2_is_followed(doc):
    old = FreeCAD.openDocument(__file__.replace("test_picked_faces.py", "format_2.FCStd"))
    ported = old.findObjects("Part::FeaturePython")[0]
    ported.Body = cut(old, old.Box, box(old, "Tool", (2, 2, 2), (-1, -1, -1)))
    old.recompute()
    shape = ported.Body.Shape
    assert ported.PortsA == faces_at(shape, x=0) + faces_at(shape, x=10) != ["Face1", "Face2"]


def refer(doc, target, elements):
    user = doc.addObject("App::FeaturePython", "Load")
    user.addProperty("App::PropertyLinkSubList", "References")
    user.References = [(target, tuple(elements))]
    return user


def referred_to(user):
    return [name for _, names in user.References for name in names]


def test_references_to_caps_follow_a_rebuild_and_others_are_reported(doc, bar, tmp_path):
    (end,) = faces_at(bar.Shape, x=20)
    lattice = make_lattice("P", 7, body=bar)
    channel = make_channels(lattice)[1]
    refer(doc, lattice, lattice.CapFaces[end])
    channel.touch()
    refer(doc, channel, channel.CapFaces[end])
    doc.recompute()
    refer(doc, lattice, ["Edge3"]).Label = "Rim"
    doc = reopened(doc, tmp_path)
    doc.Bar.Length = 22
    move_tool(doc, (-2, -2, -2))
    for user, target in ((doc.Load, doc.Lattice), (doc.Load001, doc.ChannelA)):
        assert referred_to(user) and set(referred_to(user)) == set(faces_at(target.Shape, x=22))
    assert ["'Rim' refers to" in text for text in doc.Lattice.Warnings] == [True]
    assert not doc.Lattice.MustExecute


def followed(body, names, edit):
    """What the faces of these names are called after the edit."""
    before = FaceFinder(body, body.Shape)
    records = [before.record(int(name[4:]) - 1) for name in names]
    edit()
    body.Document.recompute()
    after = FaceFinder(body, body.Shape)
    return sorted(name for record in records for name in after.find(record))


def test_a_split_face_is_all_its_pieces_and_a_piece_stays_apart_from_the_other(doc, bar):
    top = faces_at(bar.Shape, z=10)
    pieces = followed(bar, top, lambda: move_tool(doc, (8, -1, 8), (2, 12, 4)))
    assert len(pieces) == 2 and pieces == sorted(faces_at(bar.Shape, z=10))

    def left():
        return [n for n in faces_at(bar.Shape, z=10) if bar.Shape.getElement(n).BoundBox.XMin < 1]

    assert followed(bar, left(), lambda: move_tool(doc, (11, -1, 8), (2, 12, 4))) == left()
    with pytest.raises(FaceLost) as loss:
        followed(bar, left(), lambda: move_tool(doc, AWAY))
    assert loss.value.in_doubt


def test_two_like_bores_that_change_places_keep_their_own_ports(doc):
    drills = [doc.addObject("Part::Cylinder", "Drill") for _ in range(2)]

    def place(*xs):
        for drill, x in zip(drills, xs, strict=True):
            drill.Placement.Base = Vector(x, 5, -1)

    place(5, 15)
    plate = cut(doc, cut(doc, box(doc, "Plate", (20, 10, 3)), drills[0]), drills[1])
    assert followed(plate, bores_at(plate.Shape, 5), lambda: place(15, 5)) == bores_at(
        plate.Shape, 15
    )


def test_a_face_of_a_part_design_body_follows_a_longer_pad_and_a_new_pocket(doc):
    body = doc.addObject("PartDesign::Body", "Body")
    body.Placement = FreeCAD.Placement(Vector(1, 2, 3), FreeCAD.Rotation())
    block = body.newObject("PartDesign::AdditiveBox", "Block")
    step = body.newObject("PartDesign::AdditiveBox", "Step")
    step.Length, step.Width, step.Height = 4, 4, 14
    doc.recompute()

    def edit():
        block.Height = 12
        body.newObject("PartDesign::SubtractiveSphere", "Dent").Radius = 2

    assert followed(body, faces_at(body.Shape, z=13), edit) == faces_at(body.Shape, z=15)


@pytest.mark.parametrize("history", [True, False])
def test_after_random_edits_a_face_is_found_where_it_is_or_not_at_all(doc, bar, history):
    """A plain shape, as from a new STEP file, has only its geometry to go by."""
    chance, plain, found = random.Random(7), doc.addObject("Part::Feature", "Plain"), 0

    def edit():
        doc.Bar.Length = chance.choice([20, 20, 24])
        doc.Bar.Height = chance.choice([10, 10, 13])
        size = [chance.uniform(2, 6) for _ in range(3)]
        size[1] = chance.choice([size[1], 30])
        move_tool(doc, [chance.uniform(-2, side - 1) for side in (20, 2, 10)], size)
        plain.Shape = Part.Shape(bar.Shape)

    body, trials = bar if history else plain, 24
    edit()
    for trial in range(trials):
        axis, side = (("x", "Length"), ("y", "Width"), ("z", "Height"))[trial % 3]

        def outer(axis=axis, side=side):
            return sorted(faces_at(body.Shape, **{axis: getattr(doc.Bar, side).Value}))

        names, before = outer(), FaceFinder(body, body.Shape)
        numbers = [int(name[4:]) - 1 for name in names]
        records = list(map(before.record, numbers))
        edit()
        after = FaceFinder(body, body.Shape)
        try:
            names = {name for record in records for name in after.find(record, numbers)}
        except FaceLost:
            continue
        assert sorted(names) == outer()
        found += 1
    assert found >= (trials if history else math.ceil(0.7 * trials))
