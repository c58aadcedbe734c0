import pytest

from tests.service.services import Services


@pytest.fixture
def services(tmp_path):
    with Services(tmp_path) as made:
        yield made
