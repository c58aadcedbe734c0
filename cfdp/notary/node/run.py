"""A node's part in one call, from meeting its peers to writing its outbox."""

import asyncio
import contextlib
import os
import signal
import socket

from audit.crypto.keys import split_address
from audit.errors import Error, InputError
from audit.formats.call import Call
from audit.formats.network import Network
from cfdp.engine.failure import Failure
from cfdp.notary.node import inbox, plenary
from cfdp.notary.node.council.session import Session
from cfdp.notary.node.job import Job, Result
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.recording import erase_tapes
from cfdp.notary.node.scribe import abort


def listen(address: str) -> socket.socket:
    """A socket on exactly this address."""
    try:
        family, _, _, _, place = socket.getaddrinfo(*split_address(address))[0]
        return socket.create_server(place, family=family)
    except (OSError, ValueError, OverflowError) as error:
        raise InputError(f"cannot listen on {address}: {error}") from None


def check_keys(call: Call, network: Network) -> None:
    """Anybody can write a call, so it must not bring in a key that the notary has not accepted."""
    hauliers, auditors = ({c.identity for c in cs} for cs in (network.hauliers, network.auditors))
    for card in (*call.hauliers, *call.auditors):
        known = hauliers if card.role == "haulier" else auditors
        if card.identity not in known:
            who = f"{card.name} ({card.fingerprint})"
            raise InputError(f"the call lists {who}, who is not in your network file")


def run_call(notary: Notary, listener: socket.socket, job: Job) -> Result:
    """The caller has checked the call's keys."""
    store = notary.store
    store.lock()
    if job.call.witnesses and job.arithmetic == "mpyc":
        raise InputError("no witness can repeat --arithmetic mpyc, and the call has witnesses")
    notary.check_lineage()
    inbox.list_inbox(job.inbox)
    abort(notary, Failure("restarted", notary.index))
    erase_tapes(notary)
    first = store.finished(job.call.digest) or store.latest()
    notary.export(job.outbox, first)
    try:
        with asyncio.Runner(loop_factory=_event_loop) as runner:
            result = runner.run(_take_part(notary, listener, job))
    except Error:
        with contextlib.suppress(Error):  # The first error is the one to report.
            notary.export(job.outbox, first)
            notary.export_waivers(job.outbox, job.call.digest)
        raise
    notary.export(job.outbox, first)
    return result


def _event_loop() -> asyncio.AbstractEventLoop:
    if os.name == "nt":
        return asyncio.new_event_loop()
    import uvloop

    return uvloop.new_event_loop()


async def _take_part(notary: Notary, listener: socket.socket, job: Job) -> Result:
    if (task := asyncio.current_task()) and os.name != "nt":
        asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
    if notary.network.has_spare:
        return await Session(notary, job).sit(listener)
    return await plenary.take_part(notary, listener, job)
