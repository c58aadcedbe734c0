"""From the notaries' releases to the clear data of one run, as it was committed to."""

import contextlib
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field

import numpy as np

from audit.checks import Check
from audit.crypto import shamir
from audit.crypto.envelope import Envelope
from audit.crypto.field import Array, from_bytes
from audit.crypto.keys import Identity, SealError, context
from audit.encoding.documents import parse
from audit.errors import CheckFailed, require, within
from audit.formats.evidence import Evidence, Release
from audit.formats.layout import facts_width
from audit.formats.records import Tally
from audit.formats.transcript import Entry, Transcript

# A node's shares: those of the run as a whole, and then those of each admitted haulier.
_Shares = list[list[Array]]


@dataclass(frozen=True)
class HaulierData:
    """A haulier's input and output, laid out as in audit.formats.parcels."""

    entry: Entry
    orders: Array
    trucks: Array
    carried: Array
    drives: Array
    owned: Array
    account: Array | None = None  # With a rate, (1, 2).


@dataclass(frozen=True)
class RunData:
    hauliers: list[HaulierData]
    order_sequence: list[int]
    truck_sequence: list[int]
    leaves: Array
    slot_leaves: Array | None = None  # Format 1 has none.


@dataclass
class Released:
    """`broke` are the nodes that signed a release of this run with other shares than theirs."""

    shares: dict[int, _Shares] = field(default_factory=dict)
    set_aside: list[CheckFailed] = field(default_factory=list)
    broke: set[int] = field(default_factory=set)


def attempts(releases: Iterable[Envelope | CheckFailed]) -> list[tuple[str, int]]:
    """The runs and attempts that the releases claim to be of, the most frequent first."""
    claimed: Counter[tuple[str, int]] = Counter()
    for envelope in releases:
        if isinstance(envelope, Envelope):
            with contextlib.suppress(CheckFailed):
                release = envelope.unverified(Release)
                claimed[release.run, release.attempt] += 1
    return [attempt for attempt, _ in claimed.most_common()]


def open_releases(
    releases: Mapping[str, Envelope | CheckFailed], auditor: Identity, transcript: Transcript
) -> Released:
    """The good releases, of which a majority suffices. A file that is no envelope is a failure."""
    require(transcript.finished, Check.REPLAY_RELEASES, "the run was aborted")
    released = Released()
    for name, envelope in releases.items():
        try:
            with within(name):
                if isinstance(envelope, CheckFailed):
                    raise envelope
                _open(envelope, auditor, transcript, released)
        except CheckFailed as failure:
            released.set_aside.append(failure)
    needed, faults = transcript.network.threshold + 1, released.set_aside
    if len(released.shares) < needed:
        lacking = f"a replay needs {needed} releases that are good"
        detail = "; ".join([*(fault.detail for fault in faults), lacking])
        raise CheckFailed(faults[0].check if faults else Check.REPLAY_RELEASES, detail)
    return released


def _open(envelope: Envelope, auditor: Identity, run: Transcript, released: Released) -> None:
    start, check = run.start, Check.REPLAY_RELEASES
    release, node = envelope.open_single(run.network.nodes, Release)
    with within(f"from {run.network.nodes[node].name}"):
        ours = (release.network, release.run, release.attempt, release.node)
        expected = (start.network, start.run, start.attempt, node)
        require(ours == expected, check, "it is of another run or node")
        require(release.recipient == auditor.card.signing_key, check, "it is not sealed to you")
        # Earlier releases of cfdp kept such a copy in their stores, as a receipt.
        require(release.sealed, check, "it is empty")
        try:
            shares = _shares(_evidence(release, auditor), run, node)
        except CheckFailed:
            released.broke.add(node)
            raise
        require(node not in released.shares, check, "its node has released already")
    released.shares[node] = shares


def _evidence(release: Release, auditor: Identity) -> Evidence:
    info = context("release", release.run, release.attempt, release.node)
    try:
        return parse(auditor.unseal(release.sealed, info), Evidence)
    except SealError:
        raise CheckFailed(Check.REPLAY_RELEASES, "it does not open with your key") from None


def _shares(evidence: Evidence, run: Transcript, node: int) -> _Shares:
    evidence.check(run, node)
    call, totals, width = run.call, run.the(Tally).totals, facts_width(run.call)
    try:
        whole = [
            from_bytes(evidence.shuffle.orders, run.orders, 1),
            from_bytes(evidence.shuffle.trucks, run.trucks, 1),
            from_bytes(b"".join(evidence.leaf_shares), run.orders, width + 2),
        ]
        if evidence.format > 1:
            whole.append(from_bytes(b"".join(evidence.slot_shares), run.orders, width + 1))
        shares = [whole]
        for place, entry in enumerate(run.entries):
            total, orders = totals[entry.haulier], len(entry.orders)
            given = evidence.inputs[place].arrays(call, orders, len(entry.trucks))
            sent = evidence.outputs[place].arrays(call, total.orders, total.empty_drives, orders)
            account = [evidence.accounts[place].array(call)] if evidence.accounts else []
            shares.append([*given, *sent, *account])
        counted = len(evidence.leaf_shares) == run.orders
        require(counted, Check.REPLAY_COMMITMENTS, "it needs one leaf for each order")
    except ValueError as error:
        raise CheckFailed(Check.REPLAY_COMMITMENTS, str(error)) from None
    return shares


def reconstruct(released: Released, transcript: Transcript) -> RunData:
    def clear(by_node: tuple[list[Array], ...]) -> list[Array]:
        shares = (
            dict(zip(released.shares, own, strict=True)) for own in zip(*by_node, strict=True)
        )
        return [shamir.reconstruct(own, transcript.network.threshold) for own in shares]

    try:
        whole, *hauliers = map(clear, zip(*released.shares.values(), strict=True))
    except shamir.Inconsistent as error:
        raise CheckFailed(Check.REPLAY_POLYNOMIAL, str(error)) from None
    orders, trucks, *leaves = whole
    return RunData(
        [HaulierData(e, *arrays) for e, arrays in zip(transcript.entries, hauliers, strict=True)],
        np.ravel(orders).tolist(),
        np.ravel(trucks).tolist(),
        *leaves,
    )
