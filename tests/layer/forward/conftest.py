import pytest

from tests.support.forwarding import started


@pytest.fixture
def forwarding(cloud):
    with started(cloud) as running:
        yield running
