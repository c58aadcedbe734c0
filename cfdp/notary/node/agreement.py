"""Before anything is computed: the nodes compare what they run, and settle their history.

Without a spare, each node holds its own account of an attempt that failed. All take the same one:

1. An account with a complete end stands: the run is finished.
2. Otherwise the longest account with an abort stands.
3. If a node has signed the end, the others sign it too, and their signatures together complete it.
4. Otherwise a node that has not signed the end aborts, and rule 2 applies.
"""

import itertools
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

from audit import VERSION
from audit.crypto.envelope import Envelope
from audit.encoding import canonical
from audit.encoding.documents import Blob, Count, Model
from audit.errors import CheckFailed
from audit.formats.call import Call
from audit.formats.records import RECORDS, End, Start
from audit.formats.transcript import Transcript, authenticate
from audit.system import zones
from audit.system.text import quoted
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Peers
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.scribe import Scribe, abort, following
from cfdp.notary.node.store import State

M = TypeVar("M", bound=Model)
Tell = Callable[[str], None]


class Mismatch(Failure):
    """The nodes were started with different things, so trying again is of no use."""

    def __init__(self, node: int, detail: str, advice: str) -> None:
        super().__init__("inconsistent", node, detail)
        self.advice = advice


class _Setup(Model):
    values: dict[str, str]


class _Position(Model):
    latest: Count
    closed: bool
    head: str | None


class _Account(Model):
    lines: list[Blob]
    promise: Blob | None


@dataclass(frozen=True)
class _Version:
    """A node's account of one attempt, authenticated."""

    transcript: Transcript | None
    promise: Envelope | None


async def share(peers: Peers, own: M) -> list[M]:
    """Every node's message of this type, in the nodes' order."""
    messages = []
    for node, payload in enumerate(await peers.gather(own.encode())):
        try:
            messages.append(type(own).from_json(canonical.decode(payload)))
        except CheckFailed:
            raise Failure("inconsistent", node, "a malformed message") from None
    return messages


async def compare_setup(notary: Notary, peers: Peers, call: Call, arithmetic: str) -> None:
    """Unequal parameters would give garbage without any error."""
    own = {
        "version": VERSION,
        "network": notary.network.id,
        "call": call.digest,
        "arithmetic": arithmetic,
        "label": call.label,
        "zones": zones.SOURCE,
    }
    advice = {
        "version": "install the same release of cfdp on every node",
        "network": "compare the network files",
        "call": "agree on one call file, the one that the hauliers used, and copy it to every "
        "node; two calls differ even if the same command made them",
        "arithmetic": "give every node the same --arithmetic",
    }

    def told(values: dict[str, str], name: str) -> str:
        if name == "call":
            return f"{quoted(values.get('label'))} with id {quoted(values.get(name), 12)}"
        return quoted(values.get(name), 12)

    for node, setup in enumerate(await share(peers, _Setup(values=own))):
        for name in advice:
            if setup.values.get(name) != own[name]:
                both = f"{told(setup.values, name)}, and this node with {told(own, name)}"
                if name == "call" and (theirs := setup.values.get("zones")) != zones.SOURCE:
                    both += f". Its time zones are those of {quoted(theirs)}, not {zones.SOURCE}"
                raise Mismatch(node, f"it runs with another {name}: {both}", advice[name])


async def catch_up(notary: Notary, peers: Peers, tell: Tell) -> None:
    latest = notary.store.latest()
    attempt = notary.store.attempt(latest)
    closed = attempt is None or attempt.state != "open"
    own = _Position(latest=latest, closed=closed, head=notary.head(latest))
    positions = await share(peers, own)
    if closed and all(position == own for position in positions):
        return
    reached = [position.latest for position in positions]
    # With a spare, only the runs from before its succession are left to settle in this way.
    last = notary.network.lineage[-1].runs if notary.network.has_spare else max(reached)
    for number in range(max(1, min(reached)), last + 1):
        await _settle(notary, peers, number, reached, tell)


async def _settle(
    notary: Notary, peers: Peers, number: int, reached: list[int], tell: Tell
) -> None:
    for _ in range(2):
        versions = await _versions(notary, peers, number)
        told = {node: v.transcript for node, v in enumerate(versions) if v.transcript}
        promises = [version.promise for version in versions if version.promise]
        if closed := {node: account for node, account in told.items() if account.closed}:
            # A node that has gone on already holds the version that was settled on.
            best = max(
                closed, key=lambda n: (told[n].finished, reached[n] > number, len(told[n].records))
            )
            return adopt(notary, number, told[best], best, tell)
        if told:
            longest = max(told, key=lambda node: len(told[node].records))
            if len(promises) == len(versions) == len(told):
                return adopt(notary, number, _completed(told[longest], promises), longest, tell)
            if not (versions[peers.index].promise and peers.index in told):
                adopt(notary, number, told[longest], longest, tell)
                if _join_end(notary, told[longest], sum(bool(versions[n].promise) for n in told)):
                    continue
        elif promises:  # A start that some node signed: it goes on record, too.
            # In the format that was promised, or this node would sign two versions of it.
            start = (versions[peers.index].promise or promises[0]).unverified(Start)
            before = notary.store.last_line(number - 1)
            least = Envelope.decode(before).unverified(*RECORDS).format if before else 1
            scribe = Scribe(notary, peers, start.call, number)
            await scribe.start(max(start.format, start.call.format, least))
        abort(notary, Failure("restarted", None), even_if_stored=True)
    raise Failure("inconsistent", None, f"the accounts of run {number} cannot be reconciled")


def _join_end(notary: Notary, run: Transcript, signers: int) -> bool:
    """Sign an end that others have signed. A node without its outputs needs an honest example."""
    store, start = notary.store, run.start
    needed = 1 if store.has_shares(start.number) else notary.network.threshold + 1
    if signers < needed or notary.index in notary.waivers(start.run).signed:
        return False
    end = Envelope.sign(following(run.envelopes[-1], End), notary.identity)
    store.promise(start.number, start.run, end.encode(), end=True)
    return True


async def _versions(notary: Notary, peers: Peers, number: int) -> list[_Version]:
    attempt, network = notary.store.attempt(number), notary.network
    own = _Account(lines=notary.store.lines(number), promise=attempt.promise if attempt else None)
    versions = []
    for node, account in enumerate(await share(peers, own)):
        try:
            told = authenticate(account.lines, network, closed=False) if account.lines else None
            promise = Envelope.decode(account.promise) if account.promise else None
            if promise:
                promise.open_single([peers.cards[node]], End if told else Start)
        except CheckFailed as error:
            raise Failure("inconsistent", node, f"run {number}: {error.detail}") from None
        versions.append(_Version(told, promise))
    accounts = [(node, v.transcript) for node, v in enumerate(versions) if v.transcript]
    for (_, one), (node, other) in itertools.combinations(accounts, 2):
        if not one.agrees_with(other):
            raise Failure("inconsistent", node, f"it has another history at run {number}")
    return versions


def _completed(transcript: Transcript, promises: list[Envelope]) -> Transcript:
    end = promises[0].with_signatures([promise.signatures[0] for promise in promises])
    try:
        return authenticate([e.encode() for e in (*transcript.envelopes, end)], transcript.network)
    except CheckFailed:
        raise Failure("inconsistent", None, "the nodes signed different ends") from None


def adopt(
    notary: Notary, number: int, transcript: Transcript, source: int | None, tell: Tell
) -> None:
    """Take a peer's authenticated account of a run for this node's own."""
    start = transcript.start
    if (start.number, start.previous) != (number, notary.head(number - 1)):
        raise Failure("inconsistent", source, f"it has another history before run {number}")
    lines = [envelope.encode() for envelope in transcript.envelopes]
    if lines != notary.store.lines(number):
        state: State = "aborted" if transcript.closed else "open"
        notary.store.adopt(number, start.run, lines, "finished" if transcript.finished else state)
        if transcript.finished and notary.sat_in(number) and not notary.store.has_shares(number):
            loss = "its shares are lost: the store is older than the run, as after a restore"
            notary.store.record_disclosure(number, loss, b"", b"")
            tell(f"Warning, run {number}: {loss}. Plans and disputes need the other notaries")
