"""Notaries' services on loopback, under one clock that the test moves from cut-off to cut-off."""

import contextlib
import os
import signal
import time

from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Identity
from audit.errors import Error
from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.schedule import around
from audit.remote.client import Client
from audit.system import files
from cfdp.freight import Instance
from cfdp.haulier.submission.rows import encode
from cfdp.haulier.submission.sealing import seal
from cfdp.organiser.calling import fit_terms, make_call
from tests.support.clear import PAPER
from tests.support.commands import ROOT
from tests.support.deployment import free_address
from tests.support.forger import INSTANCE
from tests.support.forked import Forked
from tests.support.instances import order, truck

FREIGHT = Instance(
    INSTANCE.map,
    (*INSTANCE.orders, order("c1", "CB", 2, "Cleo")),
    (*INSTANCE.trucks, truck("tc", "C", 10, "Cleo")),
)


def two_free_ports():
    """The first one's address."""
    address = free_address()
    while int((following := free_address()).split(":")[1]) != int(address.split(":")[1]) + 1:
        address = following
    return address


def until(condition, seconds=90):
    """The condition's first true value. One that raises an Error is not true yet."""
    end = time.monotonic() + seconds
    while time.monotonic() < end:
        with contextlib.suppress(Error):
            if value := condition():
                return value
        time.sleep(0.15)
    raise AssertionError(f"it did not happen in {seconds} s")


class Services:
    def __init__(self, folder, notaries=3):
        self.folder, self.processes, self.nodes = folder, {}, []
        self.hauliers = {name: Identity.generate("haulier", name) for name in FREIGHT.hauliers}
        for name, identity in self.hauliers.items():
            save_identity(identity, folder / name)
        for _ in range(notaries):
            self.add_notary()
        self.set_clock(time.time())
        self.use(Network.of([i.card for i in (*self.nodes, *self.hauliers.values())]))

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for node in list(self.processes):
            self.kill(node)
        for node in range(len(self.nodes)):
            print(self.log(node))  # pytest shows it if the test fails.
            assert "internal error" not in self.log(node) and "Traceback" not in self.log(node)

    def add_notary(self):
        name = f"N{len(self.nodes)}"
        self.nodes.append(Identity.generate("notary", name, two_free_ports()))
        save_identity(self.nodes[-1], self.folder / name)

    def use(self, network, options=PAPER, **more):
        """With a daily call that closes in an hour, and has two more for its attempts."""
        self.network, self.network_file = network, self.folder / f"network-{network.id[:8]}.json"
        network.save(self.network_file, replace=True)
        call = make_call(network, fit_terms(FREIGHT, options), "Pool", **more).model_dump()
        times = {"cutoff": int(self.now) + 3600, "deadline": int(self.now) + 3 * 3600}
        self.template = Call.from_json(call | times | {"repeat": "daily"})
        self.template.save(self.folder / "call.json", replace=True)

    @property
    def now(self):
        return time.time() + self._offset

    @property
    def call(self):
        return around(self.template, self.now)[1]

    def set_clock(self, moment):
        self._offset = moment - time.time()
        files.write(self.folder / "offset", str(self._offset).encode(), replace=True)

    def cut_off(self):
        call = self.call
        self.set_clock(call.cutoff + 0.1)
        return call

    def home(self, node):
        return self.folder / f"N{node}"

    def options(self, node):
        return ["--home", self.home(node), "--network", self.network_file]

    def client(self, node):
        return Client(self.nodes[node].card)

    def ask(self, node, question, *arguments):
        with self.client(node) as client:
            return getattr(client, question)(*arguments)

    def start(self, *nodes, more=()):
        for node in nodes:
            words = ["node", "serve", *self.options(node), "--call", "../call.json", *more]
            home, more_env = self.home(node), {"PYTHONPATH": str(ROOT), "JOURNAL_STREAM": "0:0"}
            self.processes[node] = Forked(
                "tests.service.shifted", words, home, os.environ | more_env, home / "log"
            )
        for node in nodes:
            until(lambda n=node: self.processes[n].poll() is not None or self.ask(n, "health"))
            assert self.processes[node].poll() is None, self.log(node)

    def kill(self, node):
        process = self.processes.pop(node)
        process.kill()
        process.wait()
        self.thaw(node)

    def thaw(self, node):
        """A solver that froze itself and its service left its id."""
        if (path := self.home(node) / "frozen").exists():
            service = [self.processes[node].pid] if node in self.processes else []
            for pid in (int(path.read_text()), *service):
                with contextlib.suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGCONT)
            path.unlink()

    def stop(self, node):
        process = self.processes[node]
        process.terminate()
        assert process.wait(30) == 0
        del self.processes[node]

    def log(self, node):
        path = self.home(node) / "log"
        return path.read_text() if path.exists() else ""

    def submission(self, haulier, call=None):
        call = call or self.call
        encoded = encode(call, FREIGHT.of(haulier))
        return seal(self.hauliers[haulier], self.network, call, encoded).encode()

    def submit(self, haulier, node, data=None):
        return self.ask(node, "submit", self.hauliers[haulier], data or self.submission(haulier))

    def reaches(self, call, state, nodes=None):
        """Each service's account of the call, once all are in that state."""

        def there(node):
            progress = self.ask(node, "progress", call.digest)
            return progress.state == state and progress

        return [until(lambda n=node: there(n)) for node in nodes or self.processes]
