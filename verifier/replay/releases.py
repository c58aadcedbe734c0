"""From the notaries' releases to the clear data of one run, as it was committed to."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from audit.checks import Check
from audit.crypto import field, shamir
from audit.crypto.envelope import Envelope
from audit.crypto.field import Array
from audit.crypto.keys import Identity, SealError, context
from audit.encoding.documents import parse
from audit.errors import CheckFailed, require, within
from audit.formats.evidence import Evidence, Release
from audit.formats.layout import facts_width
from audit.formats.records import Commitments, Tally
from audit.formats.transcript import Entry, Transcript


@dataclass(frozen=True)
class HaulierData:
    """A haulier's input and output, laid out as in audit.formats.parcels."""

    entry: Entry
    orders: Array
    trucks: Array
    carried: Array
    drives: Array
    owned: Array


@dataclass(frozen=True)
class RunData:
    hauliers: list[HaulierData]
    order_sequence: list[int]
    truck_sequence: list[int]
    leaves: Array


def open_releases(
    releases: Mapping[str, Envelope], auditor: Identity, transcript: Transcript
) -> dict[int, Evidence]:
    """Each releasing node's evidence, checked against what was signed during the run."""
    start, network = transcript.start, transcript.network
    require(transcript.finished, Check.REPLAY_RELEASES, "the run was aborted")
    released: dict[int, Evidence] = {}
    for name, envelope in releases.items():
        with within(name):
            release, node = envelope.open_single(network.nodes, Release)
            ours = (release.network, release.run, release.attempt, release.node)
            expected = (start.network, start.run, start.attempt, node)
            require(ours == expected, Check.REPLAY_RELEASES, "it is of another run or node")
            require(node not in released, Check.REPLAY_RELEASES, "its node has released already")
            try:
                opened = auditor.unseal(
                    release.sealed, context("release", start.run, start.attempt, node)
                )
            except SealError:
                raise CheckFailed(Check.REPLAY_RELEASES, "it is not sealed to you") from None
            released[node] = evidence = parse(opened, Evidence)
            require(
                (evidence.network, evidence.run, evidence.attempt, evidence.node) == expected
                and evidence.commitment() == transcript.the(Commitments).nodes[node]
                and [shares.digest for shares in evidence.inputs]
                == [entry.header.shares[node] for entry in transcript.entries],
                Check.REPLAY_COMMITMENTS,
                f"the shares of {network.nodes[node].name} are not the committed ones",
            )
    needed = network.threshold + 1
    require(len(released) >= needed, Check.REPLAY_RELEASES, f"a replay needs {needed} releases")
    return released


def reconstruct(released: dict[int, Evidence], transcript: Transcript) -> RunData:
    call, totals = transcript.call, transcript.the(Tally).totals

    def clear(arrays: Callable[[Evidence], Sequence[Array]]) -> list[Array]:
        try:
            by_array = zip(*(arrays(evidence) for evidence in released.values()), strict=True)
            shares = [dict(zip(released, array, strict=True)) for array in by_array]
            return [shamir.reconstruct(s, transcript.network.threshold) for s in shares]
        except (ValueError, shamir.Inconsistent) as error:
            raise CheckFailed(Check.REPLAY_POLYNOMIAL, str(error)) from None

    def haulier(place: int, entry: Entry) -> HaulierData:
        total, orders = totals[entry.haulier], len(entry.orders)
        arrays = clear(
            lambda e: (
                *e.inputs[place].arrays(call, orders, len(entry.trucks)),
                *e.outputs[place].arrays(call, total.orders, total.empty_drives, orders),
            )
        )
        return HaulierData(entry, *arrays)

    orders, trucks, leaves = clear(
        lambda e: (
            field.from_bytes(e.shuffle.orders, transcript.orders, 1),
            field.from_bytes(e.shuffle.trucks, transcript.trucks, 1),
            field.from_bytes(b"".join(e.leaf_shares), transcript.orders, facts_width(call) + 2),
        )
    )
    hauliers = [haulier(place, entry) for place, entry in enumerate(transcript.entries)]
    return RunData(hauliers, np.ravel(orders).tolist(), np.ravel(trucks).tolist(), leaves)
