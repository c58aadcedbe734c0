"""Notaries with their own folders and processes, and hauliers who submit to them.

Every node runs under tests.support.faulty, and so with unpickling disabled.
"""

import itertools
import os
import socket

from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Identity
from audit.formats.call import Call
from audit.formats.network import Network
from audit.system import files
from cfdp.cli.main import app
from cfdp.haulier.plan.opening import find_transcript, open_plan
from cfdp.haulier.submission.own_plan import with_own_plans
from cfdp.haulier.submission.rows import encode
from cfdp.haulier.submission.sealing import Sent, seal
from cfdp.organiser.calling import fit_terms, make_call
from tests.support.clear import PAPER
from tests.support.commands import Ran, invoke
from tests.support.forger import INSTANCE
from tests.support.forked import Forked
from verifier.api import verify_transcripts

# Below the range from which the system picks ports, and apart from other test processes.
_PORTS = itertools.count(12_000 + os.getpid() % 90 * 200)


def free_address():
    for port in _PORTS:
        with socket.socket() as probe:
            try:
                probe.bind(("127.0.0.1", port))
            except OSError:
                continue
        return f"127.0.0.1:{port}"
    raise AssertionError


def write_tables(own, home):
    """Return the flags that name them."""
    orders = [f"{o.id},{o.origin},{o.destination},{o.volume}" for o in own.orders]
    trucks = [f"{t.id},{t.position},{t.capacity}" for t in own.trucks]
    (home / "orders.csv").write_text("\n".join(["order,origin,destination,volume", *orders]))
    (home / "trucks.csv").write_text("\n".join(["truck,position,capacity", *trucks]))
    return ["--orders", home / "orders.csv", "--trucks", home / "trucks.csv"]


class Deployment:
    def __init__(self, folder, instance=INSTANCE, options=PAPER, nodes=3, witnesses=0):
        self.folder, self.instance, self.processes = folder, instance, []
        self.nodes, self.homes, self.outboxes = [], [], []
        for node in range(nodes):
            self.add_notary(f"N{node}")
        self.hauliers = {name: Identity.generate("haulier", name) for name in instance.hauliers}
        self.witnesses = [Identity.generate("auditor", f"W{n}") for n in range(witnesses)]
        for identity in self.witnesses:
            save_identity(identity, folder / identity.card.name)
        everyone = (*self.nodes, *self.hauliers.values(), *self.witnesses)
        self.network = Network.of([identity.card for identity in everyone])
        self.network_file = folder / "network.json"
        self.network.save(self.network_file)
        self.terms = fit_terms(instance, options)
        self.new_call()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            process.communicate()

    def add_notary(self, name):
        home = self.folder / f"N{len(self.nodes)}"
        self.nodes.append(Identity.generate("notary", name, free_address()))
        self.homes.append(home)
        self.outboxes.append(home / "outbox")
        save_identity(self.nodes[-1], home)
        (home / "inbox").mkdir()
        (home / "outbox").mkdir()

    def new_call(self, **fields):
        call = make_call(
            self.network, self.terms, "Test", witnesses=[w.card.name for w in self.witnesses]
        )
        self.call = Call.from_json(call.model_dump() | fields)
        self.call.save(self.folder / "call.json", replace=True)
        for path in self.folder.glob("N?/inbox/*"):
            path.unlink()

    def submission(self, haulier, instance=None):
        encoded = encode(self.call, (instance or self.instance).of(haulier))
        [encoded], _ = with_own_plans(self.call, [encoded], seed=0)
        return seal(self.hauliers[haulier], self.network, self.call, encoded).encode()

    def deliver(self, name, data, node=0):
        files.write(self.homes[node] / "inbox" / name, data)
        files.write(self.folder / "sent" / name, data, replace=True)

    def submit_all(self):
        """Each submission reaches only one node."""
        for number, haulier in enumerate(self.hauliers):
            self.deliver(haulier, self.submission(haulier), number % 3)

    def submit_by_command(self, haulier):
        """The haulier gets a home folder, and the file goes to nobody."""
        home = self.folder / haulier
        save_identity(self.hauliers[haulier], home)
        words = ["--home", home, "--network", self.network_file, "--out", home / "sealed"]
        tables = write_tables(self.instance.of(haulier), home)
        ran = invoke(app, "submit", *words, "--call", self.folder / "call.json", *tables)
        assert ran.status == 0, ran.err
        return home / "sealed"

    def notary_options(self, node):
        return ["--home", self.homes[node], "--network", self.network_file]

    def start(self, node, fault="none", *more):
        arguments = ["node", "run", *self.notary_options(node), "--call", self.folder / "call.json"]
        arguments += ["--inbox", "inbox", "--outbox", "outbox", "--wait", "60", *more]
        process = Forked("tests.support.faulty", [fault, *arguments], self.homes[node])
        self.processes.append(process)
        return process

    def wait(self, process, status=0):
        out, err = process.communicate(timeout=120)
        assert process.returncode == status, out + err
        assert "Traceback" not in err
        return Ran(status, out, err)

    def run(self, *more, fault="none", nodes=None, status=0):
        started = [self.start(node, fault, *more) for node in nodes or range(len(self.nodes))]
        return [self.wait(process, status) for process in started]

    def transcript(self):
        return find_transcript(self.outboxes, self.network, self.call.digest)

    def sent(self, haulier, name=None):
        return Sent.load(self.folder / "sent" / (name or haulier), self.hauliers[haulier])

    def plan(self, haulier, name=None):
        return open_plan(self.sent(haulier, name), self.transcript(), self.outboxes)

    def history(self, *outboxes):
        """The verified runs in the nodes' outboxes taken together."""
        return verify_transcripts(*(outboxes or self.outboxes), network=self.network_file)["runs"]
