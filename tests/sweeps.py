"""Seeded cases for blocks and bodies, and what must hold for each.

The tests run the first few seeds; `benchmarks/sweep.py` runs many and counts the outcomes.
"""

import math
import tempfile
from pathlib import Path

import bodies
import FreeCAD
import numpy as np
import oracle
import Part
import plain_boolean
import pytest
import samples
import triangle_checks

import tpms2step
from tpms2step.brep.body import body_extent
from tpms2step.brep.build import build, build_channels
from tpms2step.design.validation import parse_parameters

FOLDING = {"gyroid": 0.18823, "diamond": 0.14830, "primitive": 0.23185}


def further(*values):
    """Test cases marked `further`: more inputs for a check that has already run on some."""
    return [pytest.param(value, marks=pytest.mark.further) for value in values]


def parameters_for(body=None, **arguments):
    return parse_parameters(**arguments, extent=None if body is None else body_extent(body))


def through_step(shape):
    with tempfile.TemporaryDirectory() as folder:
        return Part.read(str(tpms2step.export_step(shape, Path(folder) / "shape.step")))


def block_case(seed):
    """Arguments that favour trouble: the offsets and counts at which planes touch the surface."""
    random = np.random.default_rng(seed)
    surface = oracle.NAMES[seed % 3]
    side, limit = float(random.choice([0.05, 1, 7, 10, 1000])), 0.95 * FOLDING[surface]
    stretch = (
        [1, 1, 1] if random.random() < 0.6 else random.permutation([1, *random.uniform(1, 3, 2)])
    )
    special = [0, 1 / 8, -1 / 8, math.sqrt(3) / 16, -math.sqrt(2) / 16, limit, -limit]
    lower, upper = sorted(random.choice([*special, *random.uniform(-limit, limit, 5)], 2))
    if upper - lower < 1e-3 or random.random() < 0.1:
        lower, upper = (lower, lower + 1e-3) if lower < 0 else (lower - 1e-3, lower)
    eighths, any_counts = random.integers(5, 13, 3) / 8, random.uniform(0.6, 1.5, 3)
    arguments = {
        "surface": surface,
        "cell_size": (side * np.array(stretch)).tolist(),
        "cells": [1, eighths.tolist(), any_counts.tolist()][random.integers(3)],
        "offsets": (lower * side, upper * side),
        "region": str(random.choice(["sheet", "sheet", "skeletal_a", "skeletal_b"])),
        "fit": "bicubic" if random.random() < 0.15 else "smooth",
    }
    if random.random() < 0.25:
        arguments["origin"] = (side * random.integers(0, 8, 3) / 8).tolist()
    return arguments


def ordinary_case(seed):
    """Whole cubic cells at an everyday density."""
    random = np.random.default_rng(seed)
    return {
        "surface": oracle.NAMES[seed % 3],
        "cell_size": int(random.integers(2, 21)),
        "cells": random.integers(1, 3, 3).tolist(),
        "density": int(random.integers(2, 15)) / 20,
        "region": str(random.choice(["sheet", "sheet", "skeletal_a", "skeletal_b"])),
    }


def body_case(seed, names=tuple(bodies.ALL)):
    """A body, mostly moved and turned, and a sheet to fill it with; some with skin or grading."""
    random = np.random.default_rng(seed)
    name = names[seed % len(names)]
    body = bodies.ALL[name]()
    arguments = {
        "surface": str(random.choice(oracle.NAMES)),
        "cell_size": float(random.choice([8, 10, 12])),
        "density": float(random.choice([0.2, 0.3, 0.5])),
    }
    if name in ("pea", "chip"):
        # Keep the surface running through a body that is smaller than a cell.
        body.rotate(FreeCAD.Vector(), FreeCAD.Vector(*random.normal(size=3)), 40)
        return body, {**arguments, "surface": "gyroid"}
    if random.random() < 0.2:
        arguments["skin"] = 0.6
        if name not in ("sphere", "torus", "capsule") and random.random() < 0.6:
            arguments["open_faces"] = bodies.top_face(body)
    if random.random() < 0.2:
        arguments.update(grading=str(random.choice(["x", "z", "radial"])), end_density=0.35)
    if random.random() < 0.8:
        turn = FreeCAD.Rotation(*random.normal(size=4))
        body.Placement = FreeCAD.Placement(FreeCAD.Vector(*random.uniform(-20, 20, 3)), turn)
    return body, arguments


def thin_case(seed):
    """A plate or a disc with bores, two to three skins thick: its cores fall into many cavities."""
    random = np.random.default_rng(seed)
    cell = round(float(random.uniform(2, 6)), 1)
    skin = round(0.12 * cell, 3)
    height = round(skin * float(random.uniform(2.05, 3)), 2)
    length, width = (cell * random.uniform(1.2, 2.4, 2)).round(1).tolist()
    corner = FreeCAD.Vector(*(random.integers(-40, 40, 2) / 2).tolist(), 0)
    if seed % 4:
        body = Part.makeBox(length, width, height, corner)
    else:
        width = length
        body = Part.makeCylinder(length / 2, height, corner + FreeCAD.Vector(length, width, 0) / 2)
    bores = int(random.integers(1, 3))
    for number in range(bores):
        along, across = 0.2 + 0.6 * (number + 0.5) / bores, random.uniform(0.4, 0.6)
        centre = FreeCAD.Vector(round(along * length, 1), round(across * width, 1), 0)
        radius = round(float(random.uniform(0.1, 0.2)) * min(length / bores, width), 2)
        body = body.cut(Part.makeCylinder(radius, height, corner + centre))
    arguments = {
        "surface": str(random.choice(["gyroid", "gyroid", "diamond", "primitive"])),
        "cell_size": cell,
        "thickness": round(0.1 * cell, 2),
        "skin": skin,
    }
    if random.random() < 0.25:
        arguments["open_faces"] = "Face1"
    if random.random() < 0.3:
        arguments["origin"] = (cell * random.random(3)).tolist()
    return body, arguments


def check_thin(body, arguments):
    built = build(parameters_for(body, **arguments), body)
    assert built.shape.isValid()
    assert len(built.shape.Shells) == built.figures.solids + built.figures.cavities
    assert built.shape.Volume == pytest.approx(built.figures.volume, rel=1e-3)
    return built.figures


def assert_sound(built, strict=False):
    """Valid, closed and outward-facing, with the stated volume, before and after STEP.

    `strict` adds the kernel's slow check after STEP. Returns the volume read back.
    """
    figures = built.figures
    for shape in (built.shape, through_step(built.shape)):
        assert shape.isValid()
        assert len(shape.Solids) == figures.solids
        assert all(shell.isClosed() for shell in shape.Shells)
        # The kernel's own integration is good to about 1e-5 cell over the faces' area.
        noise = 2e-3 * figures.error_bound * figures.wetted_area
        volumes = [solid.Volume for solid in shape.Solids]
        assert sum(volumes) == pytest.approx(figures.volume, rel=1e-3, abs=noise)
        assert min(volumes) > -noise
    if strict:
        shape.check(True)
    return sum(volumes)


def assert_faces_the_right_way(parameters, built):
    """The material lies on the side of each curved face that the region's name says."""
    p, faces = parameters, oracle.curved_faces(built.shape)
    offsets = np.divide(p.offsets, min(p.cell_size))
    for face in faces[:: 1 + len(faces) // 10]:
        edge = face.Edges[0]
        curve, first, last = face.curveOnSurface(edge)
        uv = curve.value((first + last) / 2)
        point = np.array([face.valueAt(uv.x, uv.y)]) - built.figures.nudge
        at = oracle.locate(p.surface, p.to_cells(point))
        towards_a = np.array(face.normalAt(uv.x, uv.y)) @ p.axes @ at.normal[0] > 0
        on_upper = at.height[0] > offsets.mean()
        assert towards_a == {"sheet": on_upper, "skeletal_a": False, "skeletal_b": True}[p.region]


def end_areas(solids, size):
    """The area of the flat faces on each of a block's six sides.

    It is taken from polygons: the kernel's `Area` is up to 1 % off on the kernel's own cuts.
    """
    areas = np.zeros((2, 3))
    for face in Part.Compound(solids).Faces:
        if isinstance(face.Surface, Part.Plane):
            axis = np.abs(face.Surface.Axis).argmax()
            outlines = [np.array(wire.discretize(1500)) for wire in face.Wires]
            loops = [abs(np.cross(p[:-1], p[1:]).sum(axis=0)[axis]) / 2 for p in outlines]
            areas[int(outlines[0][0, axis] > size[axis] / 2), axis] += 2 * max(loops) - sum(loops)
    return areas


def check_block(arguments, strict=False):
    p = parse_parameters(**arguments)
    built = build(p)
    assert built.figures.error_bound <= p.tolerance
    assert_sound(built, strict and built.figures.route == "direct")
    assert_faces_the_right_way(p, built)
    if all(count.is_integer() for count in p.cells):
        lower, upper = (oracle.volume_to(p.surface, d / min(p.cell_size)) for d in p.offsets)
        share = {"sheet": upper - lower, "skeletal_a": 0.5 - upper, "skeletal_b": 0.5 + lower}
        assert built.figures.density == pytest.approx(share[p.region], rel=2e-3, abs=1e-5)
    return built.figures


def check_against_boolean(arguments):
    """Compare with the plain Boolean; None if that gives no valid result to compare with."""
    p = parse_parameters(**arguments)
    built = build(p)
    zones = plain_boolean.plain_zones(p, nudge=built.figures.nudge)
    everything = Part.Compound([solid for zone in zones for solid in zone])
    sound = everything.isValid() and all(zones)
    if not sound or not math.isclose(everything.Volume, p.extent.volume, rel_tol=1e-3):
        return None
    theirs = zones[0 if p.region == "skeletal_b" else 1]
    assert len(theirs) == built.figures.solids
    volume = sum(solid.Volume for solid in theirs)
    assert volume == pytest.approx(built.figures.volume, rel=1e-3, abs=1e-3 * p.extent.volume)
    expected = end_areas(theirs, p.extent.high)
    found = end_areas(built.shape.Solids, p.extent.high)
    assert found == pytest.approx(expected, rel=1e-3, abs=1e-4 * p.extent.area)
    return built.figures


def check_body(body, arguments):
    p = parameters_for(body, **arguments)
    wall, *channels = build_channels(p, body)
    assert wall.figures.error_bound <= p.tolerance
    volume = assert_sound(wall)
    filled = [channel.shape for channel in channels if channel.figures.solids]
    assert all(shape.isValid() for shape in filled)
    total = volume + sum(shape.Volume for shape in filled)
    # The kernel's volume of a rational spline body can be a percent off; a fine mesh's is not.
    if total != pytest.approx(body.Volume, rel=1e-3):
        assert total == pytest.approx(triangle_checks.volume(samples.fine_mesh(body)), rel=1e-3)
    return wall.figures
