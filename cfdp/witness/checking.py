"""Checking one view against a finished run:

1. Its keys and the frames on its links are those on record.
2. Its inputs are the shares that the hauliers signed for this node.
3. The node's own code, run on them, sends those very frames and makes those very records.

If that holds for every member of the committee, each kept to the protocol with the others' true
messages. So the run is right, whoever colluded.
"""

import asyncio
from collections.abc import Iterator
from typing import Any

from audit.crypto.keys import SealError
from audit.encoding.documents import parse
from audit.errors import CheckFailed, Error
from audit.formats.records import Links
from audit.formats.submission import Submission
from audit.formats.transcript import R, Transcript
from audit.formats.views import TapeHead
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Peers
from cfdp.engine.tape import Kind, key_digest
from cfdp.notary.node import inbox
from cfdp.notary.node.admission import Received, read_parcel
from cfdp.notary.node.planning import ENGINES, plan
from cfdp.notary.node.progress import Progress
from cfdp.notary.node.reporter import Reporter
from cfdp.witness.playback import Differs, Playback, PlayedPeers


def check_view(run: Transcript, node: int, tape: Iterator[bytes], progress: Progress) -> str | None:
    """What is wrong with it, if anything."""
    seat, on_record = run.committee.index(node), run.the(Links).digests
    playback, names = Playback(tape, seat), [run.network.nodes[n].name for n in run.committee]
    try:
        try:
            fault = asyncio.run(_repeat(run, node, playback, progress))
        except Differs as error:
            fault = str(error)
        surplus = playback.finish()
    except (Differs, SealError) as error:
        return str(error) if isinstance(error, Differs) else "a box of it does not open"
    # A tape that is not the one on record explains whatever went wrong with it.
    for peer in set(range(len(names))) - {seat}:
        for name, digest in playback.chains.digests(peer).items():
            if digest != on_record[name]:
                way = "to" if name.startswith(str(seat)) else "from"
                return f"its frames {way} {names[peer]} are not those on record"
    return fault or next(
        (f"its frame {tag:,} is none of the protocol's" for _, tag in surplus), None
    )


async def _repeat(run: Transcript, node: int, playback: Playback, progress: Progress) -> str | None:
    try:
        head = parse(playback.take(Kind.NOTE) or b"", TapeHead)
    except CheckFailed:
        return "its tape has no head"
    peers, on_record = PlayedPeers(run, node, playback, head), run.the(Links).digests
    if any(key_digest(name, key) != on_record[name] for name, key in peers.keys.items()):
        return "its keys are not those on record"
    received, scribe = _received(run, node, playback, head), _Reader(run, peers)
    try:
        engine = ENGINES[run.call.settings.security](peers)
        await plan(peers, engine, scribe, run.call, received, Reporter(progress))
    except Differs as error:
        return f"{error}; that is {scribe.place}"
    except (Error, ValueError, IndexError) as error:  # Their own words could quote a share.
        why = error.detail if isinstance(error, Failure) else "what it got does not fit"
        return f"it should have stopped at frame {peers.frame:,}, {scribe.place}: {why}"
    return None


def _received(run: Transcript, node: int, playback: Playback, head: TapeHead) -> Received:
    received = Received([], head.refusals, {})
    for submitted in head.candidates:
        line = Submission(submitted.header, b"").encode()
        candidate = inbox.examine(submitted.file, line, run.call, run.network)
        if not isinstance(candidate, inbox.Candidate):
            raise Differs("it has a header that no haulier signed for this call")
        received.candidates.append(candidate)
        if data := playback.take(Kind.NOTE):
            if (opened := read_parcel(run.call, candidate, node, data)) is None:
                name = run.call.hauliers[candidate.haulier].name
                raise Differs(f"its shares are not those that {name} signed")
            received.opened[candidate.haulier] = opened
    return received


class _Reader:
    """In a scribe's place: it compares each record, and takes the node's signature from there."""

    def __init__(self, run: Transcript, peers: Peers) -> None:
        self._run, self._peers, self._next = run, peers, 1
        self.about: dict[str, Any] = run.start.model_dump(include={"network", "run", "attempt"})

    @property
    def place(self) -> str:
        return (
            f"before line {self._next + 1} of the transcript ({self._run.records[self._next].kind})"
        )

    def opening(self) -> Transcript:
        return self._run

    async def sign(self, kind: type[R], **fields: Any) -> R:
        before, signed = self._run.envelopes[self._next - 1 : self._next + 1]
        record = kind(**self.about, sequence=self._next, previous=before.digest, **fields)
        if record.encode() != signed.payload:
            frame = self._peers.next_tag()
            raise Differs(f"in frame {frame:,} it signed another record than the protocol gives")
        key = self._peers.cards[self._peers.index].signing_key
        own = next(signature.sig for signature in signed.signatures if signature.keyid == key)
        await self._peers.gather(bytes.fromhex(signed.digest) + own)
        self._next += 1
        return record
