import numpy as np
import Part
import pytest

from tpms2step.brep.adjacency import Adjacency


@pytest.mark.parametrize(
    "solid",
    [Part.makeBox(1, 2, 3), Part.makeCylinder(1, 2), Part.makeTorus(3, 1)],
    ids=["box", "cylinder", "torus"],
)
def test_every_edge_of_a_solid_is_used_once_in_each_sense(solid):
    adjacency = Adjacency(solid.Faces)
    uses = np.bincount(2 * adjacency.edge + adjacency.forward)
    assert uses.tolist() == [1] * 2 * len(solid.Edges)
