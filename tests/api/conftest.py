import pytest

from tests.serving import client_of, serving


@pytest.fixture(scope="session")
def client(sample):
    """The service on the bundled sample: one route, "1", of 60 km."""
    return client_of(sample.folder)


@pytest.fixture(scope="session")
def url(sample):
    """The same, started by `serve`."""
    with serving(sample.folder) as url:
        yield url
