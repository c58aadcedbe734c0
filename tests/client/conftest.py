import shutil
import time
from dataclasses import dataclass

import pytest

from cfdp.haulier.client.folder import Home
from cfdp.haulier.client.member import Member
from tests.support.pool import LivePool

NAMES = ("Alpine Haulage", "Danube Cargo", "Morava Freight")


@dataclass
class Story:
    pool: LivePool
    members: list
    tables: list


@pytest.fixture(scope="package")
def story(tmp_path_factory):
    """A finished day. Alpine corrected what it sent with a fast clock. Then the notaries lost all
    of Danube's files, and Morava's correction, though they had signed for them."""
    with LivePool(tmp_path_factory.mktemp("pool")) as pool:
        members, tables = zip(*(pool.haulier(name, name) for name in NAMES), strict=True)
        pool.open([member.identity.card for member in members])
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(time, "time_ns", lambda: int((time.time() + 3600) * 10**9))
            pool.send(members[0], {"trucks": tables[0]["trucks"]})
        first = pool.send(members[2], {"trucks": tables[2]["trucks"]})
        kept = [pool.send(*own).path.read_bytes() for own in zip(members, tables, strict=True)]
        for path in pool.folder.glob("notary-*/service/calls/*/inbox/*"):
            if path.read_bytes() == kept[1]:
                path.unlink()
            elif path.read_bytes() == kept[2]:
                path.write_bytes(first.path.read_bytes())
        pool.run()
        yield Story(pool, members, tables)


@pytest.fixture
def copy_of(story, tmp_path):
    """A haulier's home as it was after sending, and its day."""

    def copy(index):
        member = story.members[index]
        home = Home(shutil.copytree(member.home.path, tmp_path / f"home-{index}"))
        return Member(home, member.identity), home.days()[0]

    return copy


@pytest.fixture
def lying(monkeypatch):
    """Change what some notaries answer. `lie` gets the honest answer, as a function."""
    from audit.remote.client import Client

    def install(method, lie, *names):
        honest = getattr(Client, method)

        def answer(client, *arguments):
            if client.notary.name.split()[0] in names:
                return lie(lambda: honest(client, *arguments))
            return honest(client, *arguments)

        monkeypatch.setattr(Client, method, answer)

    return install
