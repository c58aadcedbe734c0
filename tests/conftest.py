import fcntl
import json
import os

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import pytest
from hypothesis import HealthCheck, settings

from tests.service.services import Services
from tests.support.commands import Ran, cfdp
from tests.support.deployment import Deployment

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def demo(tmp_path_factory):
    """The folder of one `cfdp demo`, and what the command printed. Tests must not change it."""
    base = tmp_path_factory.getbasetemp()
    common = base.parent if "PYTEST_XDIST_WORKER" in os.environ else base
    with (common / "demo.json").open("a+") as printed:
        fcntl.flock(printed, fcntl.LOCK_EX)  # The first worker runs it for all.
        if not (common / "demo" / "solution.json").exists():
            json.dump(vars(cfdp("demo", "--out", common / "demo")), printed)
        printed.seek(0)
        return common / "demo", Ran(**json.load(printed))


@pytest.fixture
def deployment(tmp_path):
    with Deployment(tmp_path) as deployed:
        yield deployed


@pytest.fixture
def services(tmp_path):
    with Services(tmp_path) as made:
        yield made
