"""Seeded lattices with any options, meshed without a solid and held against the solid.

The tests run a few on bodies that they build; `benchmarks/faceted.py sweep` runs many.
"""

import tempfile
from pathlib import Path
from unittest import mock

import numpy as np
import oracle
import Part
import pytest
import triangle_checks
from FreeCAD import Vector

from tpms2step.brep import build
from tpms2step.brep.sampling import triangles
from tpms2step.brep.zones.shapes import NO_ZONES, ZoneShapes
from tpms2step.export.triangles.lattices import FacetedPart
from tpms2step.export.triangles.writer import write_triangles
from tpms2step.implicit.heights import distances
from tpms2step.meshes.nearest import Nearest

ROLES = ("wall", "channel_a", "channel_b")
_MEASURED_TRIANGLES = 1500
# The kernel's mesh of the part's faces is this share of the deflection from them.
_REFERENCE_SHARE = 0.1


def write(path, p, body=None, zones=NO_ZONES, role="wall", share=0.01, layer=None, matrix=None):
    """At a deflection of that `share` of the cell."""
    matrix = np.eye(4) if matrix is None else matrix
    part = FacetedPart("Part", p, body, zones, role, matrix, share * min(p.cell_size))
    return write_triangles([part], path, layer)


def case(seed, body, extent, cells=(3, 30), skins=0.25):
    """Arguments, zones and a role. The part holds so many `cells`, mostly few."""
    random = np.random.default_rng(seed)

    def chance(share):
        return random.random() < share

    def pick(*choices):
        return choices[random.integers(len(choices))]

    count = cells[0] * (cells[1] / cells[0]) ** (random.random() ** 2)
    size = float(f"{(extent.volume / count) ** (1 / 3):.2g}")
    low, high = np.array(extent.low), np.array(extent.high)
    arguments = {
        "surface": pick(*oracle.NAMES),
        "cell_size": size,
        "density": pick(0.1, 0.2, 0.3, 0.3, 0.45, 0.6),
        "region": pick("sheet", "sheet", "sheet", "skeletal_a", "skeletal_b"),
        "drop_fragments": chance(0.2),
    }
    if chance(0.3):
        other = pick("iwp", "neovius", "fks", "frd", "split_p", "lidinoid", "formula", "formula")
        arguments.update({"formula": True} if other == "formula" else {"surface": other})
        arguments["density"] = 0.2 if arguments["region"] == "sheet" else 0.45
    if chance(0.6):
        arguments["origin"] = (size * random.random(3)).tolist()
    if chance(0.4):
        arguments["rotation"] = random.uniform(-180, 180, 3).tolist()
    axis = int(np.argmax(high - low))
    variation = pick(None, None, None, "stretched", "graded", "field", "growing", "round")
    if variation == "stretched":
        arguments["cell_size"] = (size * random.permutation([1, 1, 1.5])).tolist()
    elif variation == "graded":
        arguments.update(grading=pick("x", "y", "z", "radial"), end_density=0.35)
    elif variation == "field":
        wave = random.normal(size=3) / (2 * size)
        arguments.update(field=lambda points: np.sin(points @ wave), end_density=0.35)
    elif variation == "growing":
        arguments.update(grading="xyz"[axis], end_cell_size=1.5 * size, rotation=(0, 0, 0))
    elif variation == "round":
        beside = np.array([low[0] - 2 * size, *(low + high)[1:] / 2])
        arguments.update(coordinates="cylindrical", origin=beside.tolist(), rotation=(0, 0, 0))
    if arguments.get("end_density") == arguments["density"]:
        del arguments["end_density"]

    zones, sheet = {}, arguments["region"] == "sheet"
    if chance(skins):
        largest = np.argsort([-face.Area for face in body.Faces])[:4] + 1
        first, *others = random.permutation(largest).tolist()
        arguments.update(skin=0.1 * size, fill_pockets=chance(0.4))
        if others and sheet and chance(0.4):
            arguments.update(ports_a=[first], ports_b=others[:1])
        elif others and chance(0.7):
            arguments["open_faces"] = [first]
    if chance(0.2):
        corner = pick(*body.Vertexes).Point + Vector(*(0.1 * size * random.normal(size=3)))
        zones[pick("keep_solid", "keep_empty")] = [Part.makeSphere(0.5 * size, corner)]
    return arguments, ZoneShapes(**zones), pick("wall", "wall", *ROLES) if sheet else "wall"


def greatest_error(corners, p, faces, deflection):
    """Over a seeded choice of triangles: how far they are from the exact lattice or the `faces`."""
    chosen = corners[np.random.default_rng(0).permutation(len(corners))[:_MEASURED_TRIANGLES]]
    points = np.vstack([triangle_checks.PROBES, np.eye(3)]) @ chosen
    errors = np.abs(distances(p, points.reshape(-1, 3))).min(axis=0)
    nearest = Nearest(triangles(faces, _REFERENCE_SHARE * deflection), 10 * deflection)
    # Among slivers, the nearest triangle may own none of the nearest few samples.
    for tries, share in ((8, 0.5), (2000, 0.9)):
        far = errors > share * deflection
        near = nearest.distance(points.reshape(-1, 3)[far], tries)
        errors[far] = np.minimum(errors[far], near)
    # And the kernel's mesh may stray from a face whose edges are loose.
    for number in np.argsort(-errors):
        if errors[number] <= deflection:
            break
        vertex = Part.Vertex(*points.reshape(-1, 3)[number].tolist())
        errors[number] = min(errors[number], vertex.distToShape(faces)[0])
        if errors[number] > deflection:
            break
    return errors.max()


def assert_sound(path):
    """Closed as a slicer joins it, and clear of itself. Returns the triangles."""
    corners = triangle_checks.read_stl(path)
    assert triangle_checks.is_closed(triangle_checks.welded(corners))
    assert triangle_checks.crossings(path) == 0
    return corners


def solid_figures(p, body, zones, role):
    if role == "wall":
        return build.build(p, body, zones).figures
    return build.build_channels(p, body, zones)[ROLES.index(role)].figures


def check(p, body, zones=NO_ZONES, role="wall", against_solid=True):
    """Returns the mesh's error as a share of its deflection, and that of its volume."""
    deflection, targets = (
        min(p.cell_size) / 100,
        build.fill_targets(p, body, zones, lambda *_: None),
    )
    # The cores take longest, so both routes are given the same.
    with tempfile.TemporaryDirectory() as folder, mock.patch.object(build, "fill_targets") as cores:
        cores.return_value, path = targets, Path(folder) / "part.stl"
        (figures,) = write(path, p, body, zones, role).figures
        corners = assert_sound(path)
        solid = solid_figures(p, body, zones, role) if against_solid else figures
    faces = Part.Compound([target.division.shape for target in targets])
    error, volume = greatest_error(corners, p, faces, deflection), triangle_checks.volume(corners)
    assert error <= deflection
    assert figures.volume == pytest.approx(volume, rel=1e-4)
    assert volume == pytest.approx(solid.volume, rel=5e-3)
    assert figures.wetted_area == pytest.approx(solid.wetted_area, rel=0.01)
    assert (figures.ports_a, figures.ports_b) == (solid.ports_a, solid.ports_b)
    return error / deflection, volume / solid.volume - 1
