"""A call in a network without a spare: all nodes meet, and make one attempt."""

import asyncio
import socket
import time

from audit.errors import Error
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Absent, Peers
from cfdp.notary.node import agreement, inbox
from cfdp.notary.node.attempt import Meter, as_failure, compute, unless
from cfdp.notary.node.job import Job, NoPlan, NothingToPlan, Result
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.scribe import abort
from cfdp.notary.node.store import StoreError
from cfdp.notary.node.waiving import given_up, reason_to_waive, waive

_IN_DOUBT = 10.0  # seconds


async def take_part(notary: Notary, listener: socket.socket, job: Job) -> Result:
    store, run = notary.store, job.call.digest
    peers = Peers(notary.identity, notary.network, job.deadlines)
    failure, computed, meter = None, False, Meter(peers)
    # A node that has signed the end stays for its peers' sake, and one in doubt for a while.
    bound = store.finished(run) or store.promised_end(run)
    earliest = time.monotonic() + (_IN_DOUBT if store.open_attempt() else 0)

    def over() -> bool:
        return not bound and time.monotonic() >= earliest and bool(reason_to_waive(notary, job))

    def tell(text: str) -> None:
        job.tell_waiting(text, peers.missing)

    try:
        if over() or not await unless(over, peers.meet(listener, tell)):
            raise Absent("the time for attempts is over")
        computed = await peers.guard(_attempt(notary, peers, job, meter))
    except NothingToPlan:
        raise
    except NoPlan:
        failure = Failure("stopped", notary.index)
        raise
    except Absent as error:
        failure = Failure("stopped", notary.index)
        if not store.finished(run):
            _give_up_if_due(notary, job)
            raise Error(f"{error}; nothing was computed") from None
    except (Exception, asyncio.CancelledError) as error:
        failure = as_failure(error, notary.index)
        if not store.finished(run):
            raise Error(f"{failure.describe(notary.network)}\n{_close(notary, failure)}") from error
    finally:
        await peers.part(failure)
    return meter.result(store.finished(run) or 0, computed=computed)


async def _attempt(notary: Notary, peers: Peers, job: Job, meter: Meter) -> bool:
    call, store = job.call, notary.store
    await agreement.compare_setup(notary, peers, call, job.arithmetic)
    await agreement.catch_up(notary, peers, job.status)
    if store.finished(call.digest):
        return False
    if store.promised_end(call.digest):
        raise NoPlan(
            "this node signed the end of an attempt that a peer aborted, and signs no other"
        )
    _give_up_if_due(notary, job)
    if notary.network.at(store.latest() + 1) is not notary.network:
        raise Failure("inconsistent", None, "no node has all the runs from before the succession")
    held = inbox.read_inbox(job.inbox, call, notary.network)
    await compute(notary, peers, job, meter, held, store.latest() + 1)
    return True


def _give_up_if_due(notary: Notary, job: Job) -> None:
    if (reason := reason_to_waive(notary, job)) and waive(notary, job.call.digest, reason):
        raise given_up(reason)


def _close(notary: Notary, failure: Failure) -> str:
    """Put the abort on record if this node may, and say what comes next."""
    if isinstance(failure, agreement.Mismatch):
        return f"nothing was computed; {failure.advice}"
    again = "run the same command again on every node"
    try:
        if abort(notary, failure):
            return f"the attempt is on record as aborted; {again}"
        in_doubt = notary.store.open_attempt()
    except StoreError:
        return f"the abort could not be stored; mend the store, then {again}"
    if in_doubt:
        return f"this node has done its part, so the outcome is open; {again} to settle it"
    return f"nothing was computed; {again}"
