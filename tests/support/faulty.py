"""`cfdp` with a fault built in: `python -m tests.support.faulty FAULT ARGUMENTS...`.

A fault is ACTION:MOMENT. A moment is the kind of a record, and comes just before the node signs it;
"sent-KIND" comes just after its signature has left.
"""

import asyncio
import json
import os
import pickle
import re
import signal
import sqlite3
import sys
from pathlib import Path

from audit.formats.records import CAUSES
from audit.system import zones
from cfdp.cli.main import main
from cfdp.engine.link import FAILED, Link
from cfdp.engine.secure import SecureEngine
from cfdp.notary.node.scribe import Scribe
from tests.support import colluding, mishaps


def forbid_unpickling():
    def refuse(*_, **__):
        os._exit(99)

    pickle.loads = pickle.load = pickle.Unpickler = refuse


def watch(path):
    """Write down the size of every message, and every value that is opened."""
    send, open_values = Link.send, SecureEngine.open
    log = Path(path).open("w", buffering=1)  # noqa: SIM115

    def sending(self, tag, payload):
        if tag > 0:
            print(json.dumps(["sent", self.peer, tag, len(payload)]), file=log)
        send(self, tag, payload)

    async def opening(self, gates, alongside):
        values = await open_values(self, gates, alongside)
        for gate, value in zip(gates, values, strict=False):
            print(json.dumps(["opened", gate.kind, value.tolist()]), file=log)
        return values

    Link.send, SecureEngine.open = sending, opening


async def strike(action, scribe, fields):
    peers = scribe._peers
    if action in ("kill", "freeze"):
        await asyncio.sleep(0.05)  # Let what was sent leave.
        os.kill(os.getpid(), signal.SIGKILL if action == "kill" else signal.SIGSTOP)
    elif action in ("interrupt", "stall"):
        if action == "interrupt":
            os.kill(os.getpid(), signal.SIGINT)
        await asyncio.sleep(100)
    elif action == "disk-full":
        database = scribe._notary.store._db
        database.set_authorizer(lambda code, *_: int(code == sqlite3.SQLITE_INSERT))
    elif action == "miscount":
        fields["loaded"] += 1
    elif action == "slander":
        for link, other in zip(peers.links.values(), reversed(peers.links), strict=True):
            link.send(FAILED, bytes([list(CAUSES).index("inconsistent"), other]))
        await asyncio.sleep(100)
    elif action == "two-faced":
        send = Link.send

        def sending(link, tag, payload):
            if link.peer and b'"shuffle":"' in payload:
                payload = re.sub(rb'"shuffle":"[0-9a-f]{8}', b'"shuffle":"00000000', payload)
            send(link, tag, payload)

        Link.send, Scribe.sign = sending, SIGN
    elif action == "oversize":
        for link in peers.links.values():
            link.transport.write(bytes(8) + b"\xff" * 4)
    elif action == "wrong-share":
        announce = SecureEngine._announce
        SecureEngine._announce = lambda self, shares: announce(self, shares + 1)
    elif action == "pause":
        Path("paused").touch()
        while Path("paused").exists():
            await asyncio.sleep(0.02)
        Scribe.sign = SIGN


SIGN = Scribe.sign


def install(action, moment):
    async def sign(self, kind, **fields):
        if moment == kind.kind_name():
            await strike(action, self, fields)
        elif moment == f"sent-{kind.kind_name()}":

            async def gather(payload):
                self._peers.broadcast(payload)
                await strike(action, self, fields)

            self._peers.gather = gather
        return await SIGN(self, kind, **fields)

    Scribe.sign = sign


if __name__ == "__main__":
    forbid_unpickling()
    action, _, moment = sys.argv.pop(1).partition(":")
    if action == "watch":
        watch(moment)
    elif action == "zones":
        zones.SOURCE = moment
    elif action == "collude":
        getattr(colluding, moment)()
    elif action == "mishap":
        mishaps.install(moment)
    elif moment:
        install(action, moment)
    main()
