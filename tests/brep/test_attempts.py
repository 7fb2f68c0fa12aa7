"""Which cutter and attempt make a result, how much is checked, and how soon a refusal comes."""

from dataclasses import replace

import bodies
import numpy as np
import Part
import pytest
import sweeps
from FreeCAD import Vector

from tpms2step import LatticeError
from tpms2step.brep import direct, filling
from tpms2step.brep.attempts import Outcome
from tpms2step.brep.build import build
from tpms2step.errors import DoubtfulCut


def filled(body=None, **arguments):
    return build(sweeps.parameters_for(body, **arguments), body)


@pytest.mark.parametrize(
    ("cutter", "body", "arguments"),
    [
        ("flat", None, {}),
        ("flat", None, {"surface": "diamond", "cells": (1, 0.7, 1.2)}),
        ("flat", None, {"surface": "primitive", "region": "skeletal_a"}),
        ("flat", None, {"surface": "primitive", "cells": 1.5, "instanced": True}),
        ("flat", bodies.wedge(), {}),
        ("general", bodies.ALL["cylinder"](), {}),
        ("general", bodies.bracket(), {"cell_size": 12}),
        ("general", None, {"cells": 1, "skin": 0.8}),
    ],
)
def test_usual_cases_are_cut_at_the_first_attempt_with_smooth_edges(cutter, body, arguments):
    built = filled(body, **arguments)
    assert set(built.figures.attempts) == {Outcome(cutter, 0)}
    curves = [edge.Curve for edge in built.shape.Edges]
    splines = [c for c in curves if isinstance(c, Part.BSplineCurve) and c.NbKnots > 2]
    assert splines
    assert all(max(c.getMultiplicities()[1:-1]) <= c.Degree - 2 for c in splines)


def test_a_failure_of_the_flat_cutter_is_on_record(monkeypatch):
    def doubt(*arguments):
        raise DoubtfulCut("a test doubts it")

    monkeypatch.setattr(filling, "cut_flat", doubt)
    *failed, last = filled(surface="primitive", cells=1).figures.attempts
    assert failed == [Outcome("flat", number, "a test doubts it") for number in range(4)]
    assert last == Outcome("general", 0)


def test_edges_that_are_too_loose_lead_straight_to_a_finer_fit(monkeypatch):
    errors, cut = iter([1.0]), filling.cut
    monkeypatch.setattr(filling, "cut", lambda *x: replace(cut(*x), edge_error=next(errors, 0.0)))
    attempts = filled(bodies.ALL["pea"]()).figures.attempts
    assert [(each.cutter, each.number) for each in attempts] == [("general", 0), ("general", 3)]


def test_a_mistake_in_a_cutter_is_not_taken_for_a_doubt(monkeypatch):
    monkeypatch.setattr(filling, "cut_flat", lambda *arguments: np.zeros(2) + np.zeros(3))
    with pytest.raises(ValueError, match="broadcast"):
        filled(cells=1)


@pytest.mark.parametrize(("done", "most"), [(0.0, 5), (1.0, 3)])
def test_a_large_part_is_refused_after_the_work_of_about_two_builds(monkeypatch, done, most):
    started = []

    def doubt(*arguments):
        started.append(arguments[-1](done))
        raise DoubtfulCut("a test doubts it")

    monkeypatch.setattr(filling, "cut", doubt)
    monkeypatch.setattr(filling, "cut_by_kernel", lambda *_: pytest.fail("the Boolean was started"))
    with pytest.raises(LatticeError, match="a test doubts it"):
        filled(Part.makeCylinder(15, 40))
    assert 2 <= len(started) <= most


def test_the_kernel_checks_few_faces_and_accepts_all(monkeypatch):
    checked, to_shapes = [], direct.to_shapes

    def watched(*given):
        shapes, doubted = to_shapes(*given)
        checked.extend(doubted)
        return shapes, doubted

    monkeypatch.setattr(direct, "to_shapes", watched)
    built = filled(bodies.pillow(), cell_size=8)
    assert 0 < len(checked) < 0.1 * built.figures.faces
    assert built.shape.isValid()


def thin_plate():
    plate = Part.makeBox(7, 5.5, 1, Vector(-18.5, 4.5, 0))
    arguments = {"cell_size": 3.4, "thickness": 0.34, "skin": 0.408}
    return plate.cut(Part.makeCylinder(1, 1, Vector(-14, 7, 0))), arguments


def test_small_cavities_under_one_plane_make_a_valid_solid():
    figures = sweeps.check_thin(*thin_plate())
    assert (figures.cavities, figures.attempts) == (14, (Outcome("general", 0),))


@pytest.mark.parametrize("most_faces", [2000, 15], ids=["whole", "smallest cavities alone"])
def test_a_solid_whose_cavities_the_kernel_misjudges_is_not_handed_over(monkeypatch, most_faces):
    """In this order, the kernel cannot tell that one of the plate's cavities is outside another."""
    once = iter([lambda model, void: void] * 14)
    monkeypatch.setattr(direct, "_MOST_CHECKED_FACES", most_faces)
    right = direct._lattice_last
    monkeypatch.setattr(direct, "_lattice_last", lambda *given: next(once, right)(*given))
    first, _ = sweeps.check_thin(*thin_plate()).attempts
    assert first.doubt == "the kernel rejects a solid with cavities"


@pytest.mark.parametrize("seed", [1, 4, *sweeps.further(14, 61)])
def test_parts_of_two_to_three_skins_are_valid(seed):
    assert sweeps.check_thin(*sweeps.thin_case(seed)).cavities > 0
