from functools import cache

import pytest

import scorewright as sw
from tests.fit.pmec.portfolio import CODES, NAMED, awkward_portfolio


@pytest.fixture(scope="session")
def fitted():
    """Fit each base to the awkward portfolio, once."""
    return cache(lambda base: sw.PMEC(base, concepts=NAMED, special_codes=CODES).fit(*awkward_portfolio()))


@pytest.fixture(params=["logistic", "neural", "scorecard"])
def base(request):
    return request.param
