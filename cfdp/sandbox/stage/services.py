"""Three notaries' services on loopback, with a call that repeats every day."""

import contextlib
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Self

from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Card, Identity
from audit.errors import Error
from audit.formats.call import Terms
from audit.formats.network import Network
from audit.remote.client import Client
from audit.remote.notaries import ask_all
from cfdp.notary.node.notary import Notary
from cfdp.notary.service.complaints import Complaints
from cfdp.organiser.calling import make_call

NAMES = ("North Notary", "South Notary", "West Notary")
_STARTING = 60  # seconds


class Services:
    def __init__(self, folder: Path) -> None:
        self.folder, self.network_file = folder, folder / "network.json"
        self.homes = [folder / f"notary-{number}" for number in range(1, len(NAMES) + 1)]
        with contextlib.ExitStack() as held:
            addresses = [f"127.0.0.1:{held.enter_context(_two_ports())}" for _ in NAMES]
        self.notaries = [
            Identity.generate("notary", *named) for named in zip(NAMES, addresses, strict=True)
        ]
        for identity, home in zip(self.notaries, self.homes, strict=True):
            save_identity(identity, home)
        self.processes: list[subprocess.Popen[str]] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        for process in self.processes:
            process.terminate()
        for process in self.processes:
            with contextlib.suppress(subprocess.TimeoutExpired):
                process.communicate(timeout=5)
            process.kill()
            process.wait()

    def start(self, members: Sequence[Card], terms: Terms, label: str, cutoff: int) -> None:
        """The auditors among the members are the call's witnesses."""
        self.network = Network.of([*(notary.card for notary in self.notaries), *members])
        self.network.save(self.network_file)
        daily = {"cutoff": cutoff, "repeat": "daily"}
        call_file = self.folder / "call.json"
        witnesses = [card.name for card in self.network.auditors]
        call = make_call(self.network, terms, label, witnesses=witnesses)
        call.model_copy(update=daily).save(call_file)
        for home in self.homes:
            module = [sys.executable, "-P", "-m", "cfdp.sandbox.stage.notary"]
            with (home / "service.log").open("ab") as log:
                process = subprocess.Popen(
                    [*module, home, self.network_file, call_file],
                    stdin=subprocess.PIPE,
                    stdout=log,
                    stderr=log,
                    text=True,
                    env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                    start_new_session=True,  # Ctrl-C reaches the parent, which ends the services.
                )
            self.processes.append(process)
        deadline = time.monotonic() + _STARTING
        while ask_all(self.network, Client.health).errors:
            if time.monotonic() > deadline or any(p.poll() is not None for p in self.processes):
                raise Error("a notary's service did not start; see its service.log")
            time.sleep(0.3)

    def skip_to(self, moment: int) -> None:
        for process in self.processes:
            with contextlib.suppress(OSError):  # The hauliers will hear of one that is gone.
                print(moment - time.time(), file=process.stdin, flush=True)

    def decide(self, node: int, refusal: str | None = None) -> int:
        """Agree to each complaint that waits there, or refuse it. Return how many there were."""
        with Notary.open(self.homes[node], self.notaries[node], self.network) as notary:
            pending = Complaints(notary).pending()
            for filed in pending:
                filed.case.refuse(refusal) if refusal else filed.case.answer()
        return len(pending)


@contextlib.contextmanager
def _two_ports() -> Iterator[int]:
    """A free port for the node, whose next one is free for its service.

    They are below those that a system hands out, as the node's is unbound between two runs.
    """
    for port in range(24_000 + os.getpid() % 400 * 20, 32_700, 2):
        with socket.socket() as first, socket.socket() as second:
            try:
                first.bind(("127.0.0.1", port))
                second.bind(("127.0.0.1", port + 1))
            except OSError:
                continue
            yield port
            return
    raise Error("found no two free ports side by side")
