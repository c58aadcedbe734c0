import shutil
from pathlib import Path

import pytest

from benchmarks.releases import FIRST_RELEASE, SECOND_RELEASE, released
from tests.release.upgrade.releases import NOTARIES, TRUST, Release, write_tables
from tests.support.commands import ROOT
from tests.support.deployment import free_address


def installed(tree):
    with Release(tree) as release:
        assert all(Path(file).is_relative_to(tree) for file in release.ask("source"))
        yield release


def from_history(commit, tmp_path_factory):
    try:
        return released(commit, tmp_path_factory.mktemp("release"))
    except (SystemExit, FileNotFoundError) as error:
        pytest.skip(f"the release {commit} cannot be taken from git: {error}")


@pytest.fixture(scope="package")
def old(tmp_path_factory):
    yield from installed(from_history(FIRST_RELEASE, tmp_path_factory))


@pytest.fixture(scope="package")
def second(tmp_path_factory):
    yield from installed(from_history(SECOND_RELEASE, tmp_path_factory))


@pytest.fixture(scope="package")
def new():
    yield from installed(ROOT)


@pytest.fixture(scope="package")
def left_behind(old, tmp_path_factory):
    """By the first release: keys, a run, a dispute half decided, and a second call, submitted."""
    folder = tmp_path_factory.mktemp("pool")
    write_tables(folder)
    members = {name: f"notary --address {free_address()}" for name in NOTARIES}
    members |= {"Anna": "haulier", "Bert": "haulier", "Audrey": "auditor"}
    for name, role in members.items():
        old.do(folder, f"cfdp keygen --name {name} --home {name} --role {role}")
    cards = " ".join(f"{name}/card.json" for name in members)
    old.do(folder, f"cfdp network {cards} --out network.json")
    old.call(folder, "first")
    old.run(folder, "first")
    about = "--order a1 --reason Late --evidence map.csv --transcript N0/outbox"
    for line in (
        f"dispute file --home Anna --submission first/inbox/Anna {about} --out complaint",
        "dispute answer complaint --home N0 --agree --out decision0",
        "node release --home N0 --run 1 --auditor Audrey --out release0",
    ):
        old.do(folder, f"cfdp {line} {TRUST}")
    old.call(folder, "second")
    return folder


@pytest.fixture
def pool(left_behind, tmp_path):
    return shutil.copytree(left_behind, tmp_path / "pool")
