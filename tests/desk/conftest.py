import pytest
from starlette.testclient import TestClient

from cfdp.haulier.client.folder import Home
from cfdp.haulier.desk.app import application
from cfdp.haulier.desk.guard import Session
from cfdp.haulier.desk.state import Desk


@pytest.fixture
def desk(tmp_path):
    with Desk.open(Home(tmp_path / "home")) as opened:
        yield opened


@pytest.fixture
def session():
    return Session(8123)


@pytest.fixture
def stranger(desk, session):
    """A browser that has not used the link. It calls the application, and opens no socket."""
    return TestClient(application(desk, session), session.origin)


@pytest.fixture
def user(stranger, session):
    stranger.get(session.link)
    stranger.headers["Origin"] = session.origin
    return stranger
