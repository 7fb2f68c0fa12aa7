"""Closed triangle meshes of known shape, and their files."""

import io
import struct
import zipfile

import numpy as np

from tpms2step.meshes.mesh import Mesh


def box(size=(10, 10, 10), steps=1, low=(0, 0, 0)):
    """Each side is `steps` × `steps` squares of two triangles."""
    i, j = (grid.ravel() for grid in np.indices((steps, steps)))
    halves = ([(0, 0), (1, 0), (1, 1)], [(0, 0), (1, 1), (0, 1)])
    flat = np.concatenate([np.stack([i, j], axis=1)[:, None] + half for half in halves])
    corners = []
    for axis in range(3):
        for level, sense in ((0, -1), (steps, 1)):
            side = np.concatenate([np.full((len(flat), 3, 1), level), flat[:, ::sense]], axis=2)
            corners.append(np.roll(side, axis, axis=2))
    points = np.concatenate(corners).reshape(-1, 3) * np.divide(size, steps) + low
    return Mesh(points, np.arange(len(points)).reshape(-1, 3)).welded()


def ball(radius=10.0, steps=6, centre=(0, 0, 0)):
    """12 · steps² triangles with their corners on a sphere."""
    points, triangles = box((2, 2, 2), steps, (-1, -1, -1))
    points = np.tan(points * np.pi / 4)
    return Mesh(radius * points / np.linalg.norm(points, axis=1)[:, None] + centre, triangles)


def scan(facets):
    """A knobbly bone 100 mm long, with a scanner's noise of 0.005 mm."""
    points, triangles = ball(1.0, int(np.ceil(np.sqrt(facets / 12))))
    x, y, z = points.T
    radii = 1 + 0.12 * np.sin(5 * x + 1) * np.sin(4 * y) + 0.08 * np.cos(7 * z + 3 * x)
    shaped = points * radii[:, None] * np.column_stack([16 + 14 * z**2, 14 + 9 * z**2, 46 + 0 * z])
    noise = np.random.default_rng(0).normal(0, 0.005, (len(points), 1))
    return Mesh(shaped + noise * points, triangles)


def prism(outline, height):
    """Over a polygon that runs anticlockwise and can all be seen from its first corner."""
    count = len(outline)
    points = np.array([(x, y, z) for z in (0, height) for x, y in outline], float)
    fan = np.array([(0, i, i + 1) for i in range(1, count - 1)])
    here, following = np.arange(count), (np.arange(count) + 1) % count
    walls = [(here, following, following + count), (here, following + count, here + count)]
    return Mesh(points, np.vstack([fan[:, ::-1], fan + count, *map(np.transpose, walls)]))


def angle(arm=20, width=8, height=9):
    """An L, of volume (2 · arm − width) · width · height."""
    return prism([(0, 0), (arm, 0), (arm, width), (width, width), (width, arm), (0, arm)], height)


def volume(mesh):
    return float(np.linalg.det(mesh.corners).sum() / 6)


def stl_text(mesh):
    facets = (
        "facet normal 0 0 0\n outer loop\n"
        + "".join(f"  vertex {x:e} {y:e} {z:e}\n" for x, y, z in corners)
        + " endloop\nendfacet\n"
        for corners in mesh.corners
    )
    return f"solid part\n{''.join(facets)}endsolid part\n".encode()


def stl_binary(mesh, header=b""):
    rows = (struct.pack("<12fH", 0, 0, 0, *corners.ravel(), 0) for corners in mesh.corners)
    return header.ljust(80) + struct.pack("<I", len(mesh.triangles)) + b"".join(rows)


def obj(mesh):
    lines = [f"v {x} {y} {z}" for x, y, z in mesh.points]
    return "\n".join([*lines, *(f"f {a} {b} {c}" for a, b, c in mesh.triangles + 1), ""]).encode()


def ply(mesh, form="ascii"):
    head = (
        f"ply\nformat {form} 1.0\ncomment a test\nelement vertex {len(mesh.points)}\n"
        "property float x\nproperty float y\nproperty float z\nproperty uchar red\n"
        f"element face {len(mesh.triangles)}\nproperty list uchar int vertex_indices\nend_header\n"
    )
    rows = [("3fB", *point, 10) for point in mesh.points.tolist()]
    rows += [("B3i", 3, *corners) for corners in mesh.triangles.tolist()]
    if form == "ascii":
        return (head + "".join(" ".join(map(str, row[1:])) + "\n" for row in rows)).encode()
    order = "<" if "little" in form else ">"
    return head.encode() + b"".join(struct.pack(order + kinds, *row) for kinds, *row in rows)


def three_mf(mesh, unit="millimeter", items='<item objectid="1"/>'):
    points = "".join(f'<vertex x="{x}" y="{y}" z="{z}"/>' for x, y, z in mesh.points)
    triangles = "".join(f'<triangle v1="{a}" v2="{b}" v3="{c}"/>' for a, b, c in mesh.triangles)
    schemas = "http://schemas.microsoft.com/3dmanufacturing"
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr(
            "_rels/.rels",
            '<Relationships><Relationship Target="/3D/3dmodel.model" '
            f'Type="{schemas}/2013/01/3dmodel"/></Relationships>',
        )
        archive.writestr(
            "3D/3dmodel.model",
            f'<model unit="{unit}" xmlns="{schemas}/core/2015/02"><resources><object id="1"><mesh>'
            f"<vertices>{points}</vertices><triangles>{triangles}</triangles></mesh></object>"
            f"</resources><build>{items}</build></model>",
        )
    return data.getvalue()
