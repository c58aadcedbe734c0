"""A node that plays many runs, and deviates as told: `python -m tests.support.rogue HOME NETWORK`.

Each line of standard input is a job, and each line of standard output says how it went. Exchanges
are counted from the first after the engine was made.
"""

import contextlib
import json
import pickle
import sys
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

from audit.crypto.field import P
from audit.crypto.keyfile import load_identity
from audit.errors import Error
from audit.formats.call import Call
from audit.formats.network import Network
from cfdp import kernels
from cfdp.circuit.gates import Opening, Times
from cfdp.circuit.tours.log import Log
from cfdp.engine import secure
from cfdp.engine.active.coins import Coins
from cfdp.engine.adapter import Party
from cfdp.engine.link import Link
from cfdp.engine.peers import Deadlines
from cfdp.engine.secure import SecureEngine
from cfdp.notary.node.job import Job
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.run import listen, run_call


class Play(contextlib.ExitStack):
    """One run. Each public method is a way to deviate, at its `skip` + 1st chance."""

    def __init__(self):
        super().__init__()
        self.peers, self.base, self.skip = None, 0, 0
        self.report = {"opened": [], "masked": [], "struck": None, "error": None}
        self.report["compiled"] = kernels.COMPILED

    def wrap(self, owner, name, wrapper):
        original = getattr(owner, name)
        self.enter_context(patch.object(owner, name, lambda *args: wrapper(original, *args)))

    def watch(self):
        def made(original, engine, peers, *more):
            self.peers, self.base = peers, peers._tag
            original(engine, peers, *more)

        def opens(original, engine, what, *more):
            if not more or any(gate.kind != Opening.COINS for gate in what):
                self.report["opened"].append(self._now() + 1)
            return original(engine, what, *more)

        def shifts(original, opened, masks):
            self.report["masked"] += opened[:10].tolist()
            return original(opened, masks)

        self.wrap(SecureEngine, "__init__", made)
        self.wrap(kernels, "shift", shifts)
        self.wrap(SecureEngine, "open", opens)
        self.wrap(SecureEngine, "consistent", opens)

    def product(self, gate, within=()):
        def spoil(original, found):
            result = original(found)
            due = type(found).__name__ == gate and result.size and _called_from(*within)
            due = due and self._due()
            return _spoilt(result) if due else result

        self.wrap(secure, "local_product", spoil)

    def product_after(self, phase, gate="Times"):
        def reached(original, log, ended, *more, **counts):
            if log.prefix + ended == phase:
                self.product(gate)
            return original(log, ended, *more, **counts)

        stage = Log.stage
        self.enter_context(patch.object(Log, "stage", lambda *a, **k: reached(stage, *a, **k)))

    def mpyc_product(self):
        def spoil(original, party, gates):
            if isinstance(gates[0], Times) and self._due():
                gates = [replace(gates[0], a=(gates[0].a + 1) % P), *gates[1:]]
            return original(party, gates)

        self.wrap(Party, "multiply", spoil)

    def shuffle(self, members):
        def spoil(original, engine, rows, found, label):
            rows = original(engine, rows, found, label)
            return _spoilt(rows) if list(found) == members and self._due() else rows

        self.wrap(SecureEngine, "_permuted", spoil)

    def permutation(self):
        self.wrap(Party, "permutation", lambda f, *args: f(*args)[:: -1 if self._due() else 1])

    def draw(self, within):
        async def spoil(original, *args):
            shares = await original(*args)
            return _spoilt(shares) if _called_from(within) and self._due() else shares

        self.wrap(SecureEngine, "random", spoil)

    def coin(self):
        def spoil(original, coins):
            if coins._seed and self._due():
                coins._seed = bytes(32)
            return original(coins)

        self.wrap(Coins, "toss", spoil)

    def opening(self, within="open"):
        def spoil(original, engine, shares):
            due = _called_from(within) and not _called_from("_check") and self._due()
            return original(engine, _spoilt(shares) if due else shares)

        self.wrap(SecureEngine, "_announce", spoil)

    def frame(self, peer=None, within=None, exchange=None, byte=0):
        """Flip a bit of one message, to one peer."""

        def spoil(original, link, tag, payload):
            chosen = tag > 0 and payload and self.peers and peer in (None, link.peer)
            if chosen and exchange is not None:
                chosen = self._now() >= exchange
            if chosen and (within is None or _called_from(*within)) and self._due(0):
                self.report["checking"] = _called_from("_check")
                payload = bytearray(payload)
                payload[byte % len(payload)] ^= 1
            original(link, tag, bytes(payload))

        self.wrap(Link, "send", spoil)

    def two_accounts(self):
        """Tell each peer that it could not open another haulier's parcel."""

        def spoil(original, link, tag, payload):
            if payload == b'{"hauliers":[]}':
                self.report["struck"] = self._now()
                payload = b'{"hauliers":[%d]}' % link.peer
            original(link, tag, payload)

        self.wrap(Link, "send", spoil)

    def _now(self):
        return self.peers._tag - self.base

    def _due(self, ahead=1):
        self.skip -= 1
        if self.skip == -1:
            self.report["struck"] = self._now() + ahead
        return self.skip == -1


def _spoilt(values):
    values = values.copy()
    values.flat[0] = (values.flat[0] + 1) % P
    return values


def _called_from(*names):
    frame, callers = sys._getframe(), set()
    while frame := frame.f_back:
        callers.add(frame.f_code.co_name)
    return callers.issuperset(names)


def main(home, network):
    pickle.loads = pickle.load = None
    identity = load_identity(home, "notary")
    listener = listen(identity.card.address)
    for request in map(json.loads, sys.stdin):
        call, deviation = Call.load(Path(request["call"])), request["deviation"]
        job = Job(call, home / "inbox", home / "outbox", lambda _: None, lambda *_: None)
        job = replace(job, arithmetic=request["arithmetic"], deadlines=Deadlines(60, 20))
        with Play() as play, Notary.open(home, identity, network) as notary:
            play.watch()
            if deviation:
                play.skip = deviation.pop("skip", 0)
                getattr(play, deviation.pop("way"))(**deviation)
            try:
                run_call(notary, listener, job)
            except Error as error:
                play.report["error"] = str(error)
        print(json.dumps(play.report), flush=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]), Network.trusted(Path(sys.argv[2])))
