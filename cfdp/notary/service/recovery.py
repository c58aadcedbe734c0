"""Catching up from the other notaries' services, without calling them to a meeting.

A peer that has finished a run does not wait for one that went down at its very end. Only runs up
to a finished one are taken: every node has signed that one, and so all that it builds on.
"""

import contextlib
import io

from audit.errors import Error
from audit.formats.transcript import Transcript, authenticate
from audit.remote.client import Client
from cfdp.notary.node.agreement import adopt
from cfdp.notary.node.notary import Notary
from cfdp.notary.service.journal import log
from cfdp.notary.service.setup import Setup


def recover(setup: Setup) -> None:
    with setup.notary() as notary:
        for node, card in enumerate(setup.network.nodes):
            if node != notary.index:
                # A peer that is down or lies is no reason to stop; a meeting settles the rest.
                with contextlib.suppress(Error), Client(card) as client:
                    _take_from(notary, client, node)


def _take_from(notary: Notary, client: Client, source: int) -> None:
    finished = [a.number for a in notary.store.attempts() if a.state == "finished"]
    first = max(finished, default=0) + 1
    previous = notary.head(first - 1)
    unconfirmed: list[Transcript] = []
    for number in range(first, client.health().runs + 1):
        run = authenticate(io.BytesIO(client.transcript(number).rstrip()), notary.network)
        if (run.start.number, run.start.previous) != (number, previous):
            return
        previous = run.head
        unconfirmed.append(run)
        if run.finished:
            notary.store.lock()
            for earlier in unconfirmed:
                adopt(notary, earlier.start.number, earlier, source, log.warning)
            log.info(f"Took the signed record of run {number} from {client.notary.name}")
            unconfirmed = []
