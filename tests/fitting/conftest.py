import oracle
import pytest

from tpms2step.surfaces.catalog import SURFACES


@pytest.fixture(params=oracle.NAMES)
def surface(request):
    return SURFACES[request.param]
