"""The cell's stiffness lies along the cell's own axes, wherever those point."""

import numpy as np
import pytest

import tpms2step
from tpms2step.document.request import built_parameters
from tpms2step.homogenization.curves import density_curves
from tpms2step.progress import silent
from tpms2step.simulation.cells import Cells
from tpms2step.simulation.tensors import FIRST, SECOND


def moduli(p, points, directions):
    """Young's modulus along each direction, and the wall's stress under a unit stress along it."""
    density = np.full(len(points), 0.2)
    cells = Cells(p, points, 0.3, silent)
    stress = directions[:, FIRST] * directions[:, SECOND]
    strain = np.linalg.solve(cells.stiffness(density), stress[..., None]).swapaxes(1, 2)
    return 1 / (strain[:, 0] * stress).sum(axis=1), cells.wall_stress(density, strain)[:, 0]


def along_an_axis(p):
    curves, density = density_curves(p, sides=(1, 1, 1)), np.array(0.2)
    return 1 / np.linalg.inv(curves.stiffness(density))[0, 0], curves.stress_factors(density)[0]


def test_turned_cells_have_their_own_figures_along_their_edges(doc):
    p = built_parameters(tpms2step.make_lattice("primitive", rotation=(20, 35, 50), solid=False))
    found = moduli(p, np.zeros((3, 3)), p.turn.T)
    assert np.transpose(found) == pytest.approx(np.tile(along_an_axis(p), (3, 1)))
    assert moduli(p, np.zeros((3, 3)), np.eye(3))[0].min() > 1.1 * found[0][0]


def test_round_cells_have_them_along_the_radius(doc):
    where = {"coordinates": "cylindrical", "cells_around": 63, "origin": (-100, 0, 0)}
    p = built_parameters(tpms2step.make_lattice("primitive", cells=1, solid=False, **where))
    angles = np.linspace(0, 6, 7)
    outwards = np.column_stack([np.cos(angles), np.sin(angles), 0 * angles])
    found = moduli(p, p.origin + 100 * outwards, outwards)
    assert np.transpose(found) == pytest.approx(np.tile(along_an_axis(p), (7, 1)))
