import numpy as np
import oracle
import pytest

from tpms2step.surfaces.catalog import SURFACES
from tpms2step.surfaces.weierstrass import first_parameters


@pytest.fixture(params=oracle.NAMES)
def surface(request):
    return SURFACES[request.param]


@pytest.fixture
def row(surface):
    return oracle.TABLE[surface.name]


@pytest.fixture
def zeta():
    """Seeded points all over the quad."""
    u, v = np.random.default_rng(2).uniform(-0.99, 0.99, (2, 20))
    return first_parameters(u, v).ravel()
