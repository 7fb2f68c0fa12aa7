"""gmsh meshes our STEP files into tetrahedra as they are."""

import json
import math
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import oracle
import pytest
from scipy.spatial import cKDTree

import tpms2step

pytestmark = pytest.mark.skipif(not find_spec("gmsh"), reason="needs gmsh from PyPI")

SIZE = 0.7
# The least signed inverse condition number: 1 for a regular tetrahedron and 0 for a flat one.
# A cell's face clips corners of 0.006 mm off the gyroid's quads, which makes for thin elements.
LEAST_QUALITY = 1e-3
# Flat triangles of this size on the curved faces gain or lose less than this share of the volume.
FACETING = 0.01


@pytest.fixture
def meshed(tmp_path):
    def mesh(objects, *period):
        path = tpms2step.export_step(objects, tmp_path / "part.step")
        script = Path(__file__).with_name("mesh_with_gmsh.py")
        command = [sys.executable, *map(str, (script, path, SIZE, *period))]
        done = subprocess.run(command, capture_output=True, text=True, timeout=300, check=False)
        assert done.returncode == 0, done.stderr
        facts = json.loads(done.stdout.splitlines()[-1])
        assert facts["complaints"] == []
        assert min(facts["volumes"]) > 0
        assert facts["least_volume"] > 0
        assert facts["least_quality"] > LEAST_QUALITY
        return facts

    return mesh


@pytest.mark.parametrize("name", oracle.NAMES)
def test_one_cell_gives_a_periodic_mesh(name, doc, meshed):
    lattice = tpms2step.make_lattice(name, 10, 1, density=0.3, doc=doc)
    facts = meshed(lattice, 10)
    assert len(facts["volumes"]) == lattice.SolidCount
    assert sum(facts["volumes"]) == pytest.approx(300, rel=FACETING)
    nodes = np.array(facts["nodes"])
    for axis, shift in enumerate(10 * np.eye(3)):
        low, high = (nodes[np.abs(nodes[:, axis] - level) < 1e-6] for level in (0, 10))
        assert len(low) == len(high) > 20
        assert cKDTree(high).query(low + shift)[0].max() < 1e-6


@pytest.mark.parametrize(
    "arguments",
    [
        {"surface": "gyroid", "cells": (2, 1, 1), "region": "skeletal_a"},
        {"surface": "primitive", "cell_size": (8, 10, 12), "cells": (1.5, 1, 1), "fit": "bicubic"},
    ],
    ids=["skeletal", "stretched bicubic"],
)
def test_block(arguments, doc, meshed):
    lattice = tpms2step.make_lattice(**arguments, density=0.3, doc=doc)
    block = math.prod(lattice.CellSize) * math.prod(lattice.Cells)
    assert sum(meshed(lattice)["volumes"]) == pytest.approx(0.3 * block, rel=FACETING)


def test_filled_cylinder(doc, meshed):
    body = doc.addObject("Part::Cylinder", "Cylinder")
    body.Radius, body.Height = 7, 10
    lattice = tpms2step.make_lattice(body=body, density=0.3, drop_fragments=True)
    assert meshed(lattice)["volumes"] == pytest.approx([lattice.Shape.Volume], rel=FACETING)


def test_wall_and_channels_fill_the_block(doc, meshed):
    channels = tpms2step.make_channels(tpms2step.make_lattice("primitive", 10, 1, doc=doc))
    volumes = meshed(list(channels))["volumes"]
    assert sorted(volumes) == pytest.approx([300, 350, 350], rel=FACETING)
    assert sum(volumes) == pytest.approx(1000, rel=1e-3)
