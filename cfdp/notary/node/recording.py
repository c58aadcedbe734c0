"""Keeping a node's view for the call's witnesses, and putting its digests on record."""

import contextlib
from collections.abc import AsyncIterator
from pathlib import Path

from audit.encoding.documents import Hex32, Model
from audit.formats.call import Call
from audit.formats.records import Links, link_names
from audit.formats.views import Submitted, TapeHead
from audit.system.text import visible
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Peers
from cfdp.engine.tape import Kind, Tape, key_digest
from cfdp.notary.node.admission import Received
from cfdp.notary.node.agreement import share
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.scribe import Scribe
from cfdp.notary.node.spool import spooled
from cfdp.notary.node.store import StoreError


class _Digests(Model):
    digests: dict[str, Hex32]


def tape_file(notary: Notary, number: int) -> Path:
    return notary.store.home / "views" / f"{number:06}.tape"


def erase_tapes(notary: Notary, before: float = 0) -> None:
    """Those of aborted attempts, and of the runs that finished before that time."""
    for path in tape_file(notary, 0).parent.glob("[0-9]*.tape"):
        attempt = notary.store.attempt(int(path.stem))
        old = attempt and attempt.state == "finished" and attempt.changed <= before
        if old or (attempt and attempt.state == "aborted"):
            path.unlink(missing_ok=True)


@contextlib.asynccontextmanager
async def recording(
    notary: Notary, peers: Peers, scribe: Scribe, call: Call, received: Received
) -> AsyncIterator[None]:
    """The tape is not synced to disk: that would cost seconds, and a lost one costs no plan."""
    if not call.witnesses:
        yield
        return
    path = tape_file(notary, scribe.number)
    try:
        path.parent.mkdir(mode=0o700, exist_ok=True)
        with spooled(path) as write:
            with contextlib.closing(Tape(write, peers.index)) as tape:
                _begin(tape, peers, received)
                yield
                await peers.stop_recording()
            if tape.failure:
                raise tape.failure
    except BaseException as error:
        path.unlink(missing_ok=True)
        if isinstance(error, OSError):
            raise StoreError(f"{visible(path)}: cannot write it: {error.strerror}") from None
        raise
    await scribe.sign(Links, digests=await _agreed(peers, tape))


def _begin(tape: Tape, peers: Peers, received: Received) -> None:
    head = TapeHead(
        tag=peers.next_tag(),
        heard=peers.heard.hexdigest(),
        keys=peers.keys,
        candidates=[
            Submitted(file=c.file, header=c.submission.header) for c in received.candidates
        ],
        refusals=received.refusals,
    )
    tape.write(Kind.NOTE, head.encode())
    for candidate in received.candidates:
        opened = received.opened.get(candidate.haulier)
        tape.write(Kind.NOTE, opened.parcel.encode() if opened else b"")
    peers.resume(head.tag, bytes.fromhex(head.heard))
    peers.record(tape)


async def _agreed(peers: Peers, tape: Tape) -> dict[str, str]:
    """Both ends of a link must tell the same, or one could make the other's view fail."""
    own = {name: key_digest(name, key) for name, key in peers.keys.items()}
    for peer in peers.links:
        own |= tape.chains.digests(peer)
    told = [message.digests for message in await share(peers, _Digests(digests=own))]
    claims = {
        name: {digests.get(name) for seat, digests in enumerate(told) if str(seat) in name}
        for name in link_names(len(told))
    }
    agreed = {name: digest for name, (digest, *others) in claims.items() if digest and not others}
    if len(agreed) < len(claims):
        raise Failure("inconsistent", None, "the nodes tell different frames or keys")
    return agreed
