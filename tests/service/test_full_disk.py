"""A notary's home on a small disk of its own, in a mount namespace that the test makes."""

import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

from cfdp.cli.main import app
from cfdp.notary.node import reserve
from cfdp.notary.node.notary import Notary
from tests.service.services import Services, until
from tests.service.test_days import ran
from tests.support.commands import ROOT

UNSHARE = ["unshare", "--user", "--map-root-user", "--mount"]
MOUNT = 'mount -t tmpfs -o size=64m small "$0" && exec "$@"'


def fill(folder):
    with (
        (folder / "junk").open("ab", buffering=0) as junk,
        pytest.raises(OSError, match="No space"),
    ):
        while True:
            junk.write(bytes(1 << 16))


def on_a_small_disk(folder):
    """The tests' own files are elsewhere, so that only the notary finds the disk full."""
    with Services(folder) as s:
        shutil.copytree(s.home(0), home := folder / "disk" / "home")
        more = ["--home", home]
        tempfile.gettempdir()  # This process keeps that one.
        os.environ["TMPDIR"] = str(folder / "disk")
        with Notary.open(home, s.nodes[0], s.network) as notary:
            for number in (1, 2, 3):
                notary.store.adopt(number, f"{number:064}", [], "finished")
                notary.store.keep(number, b"secret" + os.urandom(5 << 20), {})
        s.start(0, more=more)
        until(lambda: (home / reserve.FILE).exists())
        s.stop(0)
        fill(home)
        s.start(0, more=more)
        assert "the disk is nearly full" in s.ask(0, "health").problems
        fill(home)
        assert "of 3 runs" in ran(app, "node", "erase", *s.options(0), *more, "--older-than", 0)
        assert not any(b"secret" in path.read_bytes() for path in home.glob("store.*"))
        assert shutil.disk_usage(home).free > 15 << 20


def test_a_service_starts_and_a_store_is_erased_on_a_full_disk(tmp_path):
    (disk := tmp_path / "disk").mkdir()
    within = [*UNSHARE, "sh", "-c", MOUNT, disk]
    if not shutil.which("unshare") or subprocess.run([*within, "true"], check=False).returncode:
        pytest.skip("this system lets no user mount a small disk")
    command = [*within, sys.executable, "-m", __name__, tmp_path]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, timeout=200)
    assert done.returncode == 0, (done.stdout + done.stderr).decode()


if __name__ == "__main__":
    on_a_small_disk(Path(sys.argv[1]))
