"""Mesh a STEP file into tetrahedra, with no healing, and print facts about the mesh as JSON.

    python mesh_with_gmsh.py FILE SIZE [PERIOD]

It runs in a process of its own, because gmsh brings a different OpenCASCADE from FreeCAD's.
"""

import json
import sys

import gmsh
import numpy as np

HEALING = ("FixDegenerated", "FixSmallEdges", "FixSmallFaces", "SewFaces", "MakeSolids")


def faces_in_plane(axis, level):
    """The flat faces at that coordinate, by tag, each with its centre."""
    found = {}
    for _, tag in gmsh.model.getEntities(2):
        centre = np.array(gmsh.model.occ.getCenterOfMass(2, tag))
        if gmsh.model.getType(2, tag) == "Plane" and abs(centre[axis] - level) < 1e-6:
            found[tag] = centre
    return found


def make_periodic(period):
    for axis, shift in enumerate(period * np.eye(3)):
        motion = np.eye(4)
        motion[:3, 3] = shift
        low = faces_in_plane(axis, 0)
        for tag, centre in faces_in_plane(axis, period).items():
            source = min(low, key=lambda other: np.linalg.norm(low[other] + shift - centre))
            gmsh.model.mesh.setPeriodic(2, [tag], [source], motion.ravel().tolist())


def main(path, size, period=None):
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    gmsh.logger.start()
    for name in (*HEALING, "AutoFix"):
        gmsh.option.setNumber(f"Geometry.OCC{name}", 0)
    gmsh.option.setNumber("Mesh.MeshSizeMax", float(size))
    gmsh.model.occ.importShapes(path)
    gmsh.model.occ.synchronize()
    if period:
        make_periodic(float(period))
    gmsh.model.mesh.generate(3)
    tags, coordinates, _ = gmsh.model.mesh.getNodes()
    nodes = np.zeros((int(tags.max()) + 1, 3))
    nodes[tags] = coordinates.reshape(-1, 3)
    volumes = []
    for _, solid in gmsh.model.getEntities(3):
        corners = nodes[gmsh.model.mesh.getElementsByType(4, solid)[1].reshape(-1, 4)]
        volumes.append(np.linalg.det(corners[:, 1:] - corners[:, :1]) / 6)
    elements, used = gmsh.model.mesh.getElementsByType(4)
    facts = {
        "complaints": [line for line in gmsh.logger.get() if line.startswith(("Error", "Warning"))],
        "volumes": [part.sum() for part in volumes],
        "least_volume": np.concatenate(volumes).min(),
        "least_quality": gmsh.model.mesh.getElementQualities(elements, "minSICN").min(),
        "nodes": nodes[np.unique(used)].tolist(),
    }
    print(json.dumps(facts))


if __name__ == "__main__":
    main(*sys.argv[1:])
