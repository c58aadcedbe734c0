"""Three notaries with their own folders and processes, and hauliers who submit to them.

Every node runs under tests.support.faulty, and so with unpickling disabled.
"""

import itertools
import os
import socket
import subprocess
import sys

from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Identity
from audit.formats.network import Network
from audit.system import files
from cfdp.haulier.plan.opening import find_transcript, open_plan
from cfdp.haulier.submission.own_plan import with_own_plans
from cfdp.haulier.submission.rows import encode
from cfdp.haulier.submission.sealing import Sent, seal
from cfdp.organiser.calling import fit_terms, make_call
from tests.support.clear import PAPER
from tests.support.commands import ROOT, Ran
from tests.support.forger import INSTANCE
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


class Deployment:
    def __init__(self, folder, instance=INSTANCE, options=PAPER, nodes=3):
        self.folder, self.instance, self.processes = folder, instance, []
        self.nodes = [Identity.generate("notary", f"N{i}", free_address()) for i in range(nodes)]
        self.hauliers = {name: Identity.generate("haulier", name) for name in instance.hauliers}
        self.network = Network.of([i.card for i in (*self.nodes, *self.hauliers.values())])
        self.network_file = folder / "network.json"
        self.network.save(self.network_file)
        self.homes = [folder / f"N{i}" for i in range(nodes)]
        self.outboxes = [home / "outbox" for home in self.homes]
        for identity, home in zip(self.nodes, self.homes, strict=True):
            save_identity(identity, home)
            (home / "inbox").mkdir()
            (home / "outbox").mkdir()
        self.terms = fit_terms(instance, options)
        self.new_call()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.kill()
            process.communicate()

    def new_call(self):
        self.call = make_call(self.network, self.terms, "Test")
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

    def notary_options(self, node):
        return ["--home", self.homes[node], "--network", self.network_file]

    def start(self, node, fault="none", *more):
        arguments = ["node", "run", *self.notary_options(node), "--call", self.folder / "call.json"]
        arguments += ["--inbox", "inbox", "--outbox", "outbox", "--wait", "60", *more]
        process = subprocess.Popen(
            [sys.executable, "-m", "tests.support.faulty", fault, *map(str, arguments)],
            cwd=self.homes[node],
            env=os.environ | {"PYTHONPATH": str(ROOT)},
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
        )
        self.processes.append(process)
        return process

    def wait(self, process, status=0):
        out, err = process.communicate(timeout=120)
        assert process.returncode == status, out + err
        assert "Traceback" not in err
        return Ran(status, out, err)

    def run(self, *more, fault="none"):
        return [self.wait(process) for process in [self.start(n, fault, *more) for n in range(3)]]

    def transcript(self):
        return find_transcript(self.outboxes, self.network, self.call.digest)

    def sent(self, haulier, name=None):
        return Sent.load(self.folder / "sent" / (name or haulier), self.hauliers[haulier])

    def plan(self, haulier, name=None):
        return open_plan(self.sent(haulier, name), self.transcript(), self.outboxes)

    def history(self, *outboxes):
        """The verified runs in the nodes' outboxes taken together."""
        return verify_transcripts(*(outboxes or self.outboxes), network=self.network_file)["runs"]
