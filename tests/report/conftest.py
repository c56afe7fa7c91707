import pytest

from tests.report import browsers


@pytest.fixture(scope="session")
def chromium():
    with browsers.chromium() as page:
        yield page


@pytest.fixture(scope="session")
def firefox(tmp_path_factory):
    with browsers.firefox(tmp_path_factory.mktemp("firefox")) as page:
        yield page


@pytest.fixture(params=["chromium", "firefox"])
def page(request):
    """A browser's page, which must ask for nothing, log nothing and open no dialog."""
    page = request.getfixturevalue(request.param)
    page.trouble.clear()
    page.resize(browsers.DESK)
    yield page
    assert page.trouble == []
