"""The last resort, reached here by making the package's own cutters doubt every cut."""

import bodies
import Part
import pytest
import sweeps
from FreeCAD import Vector

from tpms2step import LatticeError
from tpms2step.brep import filling
from tpms2step.brep.build import build, build_channels
from tpms2step.brep.kernel import boolean as kernel
from tpms2step.errors import DoubtfulCut


def give_up_own_cutters(monkeypatch):
    def doubt(*arguments):
        raise DoubtfulCut("a test doubts it")

    monkeypatch.setattr(filling, "cut_flat", doubt)
    monkeypatch.setattr(filling, "cut", doubt)


@pytest.mark.parametrize(
    ("body", "arguments"),
    [
        (Part.makeCone(9, 8, 14), {"cell_size": 9, "origin": (1, 2, 3)}),
        (bodies.ALL["hollow"](), {"cell_size": 13, "origin": (1, 2, 3), "skin": 0.6}),
    ],
    ids=["cone", "hollow with a skin"],
)
def test_kernel_and_own_cutter_agree(monkeypatch, body, arguments):
    p = sweeps.parameters_for(body, surface="primitive", **arguments)
    own = build_channels(p, body)
    give_up_own_cutters(monkeypatch)
    for ours, theirs in zip(own, build_channels(p, body), strict=True):
        assert (ours.figures.route, theirs.figures.route) == ("direct", "kernel")
        assert "a test doubts it" in theirs.figures.warnings[0]
        assert theirs.shape.isValid()
        assert theirs.figures.solids == ours.figures.solids
        assert theirs.figures.volume == pytest.approx(ours.figures.volume, rel=1e-3)
        assert theirs.figures.cap_faces.keys() == ours.figures.cap_faces.keys()


def test_a_refusal_says_where_the_part_touches_itself(monkeypatch):
    give_up_own_cutters(monkeypatch)
    monkeypatch.setattr(filling, "cut_by_kernel", filling.cut)
    body = Part.makeBox(12, 10, 8).cut(Part.makeCylinder(2, 8, Vector(10, 5, 0)))
    with pytest.raises(LatticeError, match=r"touches itself near \(12, 5, 4\)"):
        build(sweeps.parameters_for(body, surface="primitive"), body)


def test_part_too_large_for_the_kernel_is_refused_before_the_boolean(monkeypatch):
    give_up_own_cutters(monkeypatch)
    monkeypatch.setattr(kernel, "_split", lambda *sets: pytest.fail("the Boolean was started"))
    monkeypatch.setattr(kernel, "MOST_NEAR_QUADS", 100)
    body = Part.makeCylinder(7, 12)
    with pytest.raises(LatticeError, match=r"a test doubts it; the part is too large"):
        build(sweeps.parameters_for(body, cell_size=7), body)
