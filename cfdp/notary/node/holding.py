"""A node's shares of a finished run, as the salted and masked documents that it commits to."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from audit.crypto.field import to_bytes
from audit.formats.evidence import Evidence, ShuffleShares
from audit.formats.parcels import AccountShares, Details, InputShares, OutputParcel, OutputShares
from audit.formats.records import NodeTags
from audit.formats.tags import tag
from cfdp.circuit.gates import Shared
from cfdp.circuit.output import HaulierShares, Outcome


def documents(outcome: Outcome) -> int:
    """How many get tags: two leaves for each order, two or three for each haulier, the shuffle."""
    outputs = sum(2 + (shares.account is not None) for shares in outcome.outputs)
    return 2 * len(outcome.leaves) + outputs + 1


@dataclass(frozen=True)
class Holding:
    """Only the parcels hold the details, and so only they hold the details' masks."""

    evidence: Evidence
    parcels: list[OutputParcel]

    @classmethod
    def of(
        cls,
        about: Mapping[str, Any],
        inputs: list[InputShares],
        outcome: Outcome,
        masks: Shared,
        salt: Callable[[], str],
    ) -> "Holding":
        """`masks` has a row for each document. No row is used twice."""
        unused = map(to_bytes, masks)
        parcels = [_parcel(shares, unused, salt) for shares in outcome.outputs]
        evidence = Evidence(
            **about,
            inputs=inputs,
            shuffle=ShuffleShares(
                salt=salt(),
                orders=to_bytes(outcome.order_sequence),
                trucks=to_bytes(outcome.truck_sequence),
                masks=next(unused),
            ),
            leaf_salts=[salt() for _ in outcome.leaves],
            leaf_shares=[to_bytes(leaf) for leaf in outcome.leaves],
            leaf_masks=[next(unused) for _ in outcome.leaves],
            slot_salts=[salt() for _ in outcome.slot_leaves],
            slot_shares=[to_bytes(leaf) for leaf in outcome.slot_leaves],
            slot_masks=[next(unused) for _ in outcome.slot_leaves],
            outputs=[parcel.shares for parcel in parcels],
            accounts=[parcel.account for parcel in parcels if parcel.account],
        )
        return cls(evidence, parcels)

    def tags(self, seed: str) -> NodeTags:
        parts = self.evidence.tagged() | {"details": [p.details.tagged for p in self.parcels]}
        return NodeTags(**{str(part): tag(seed, own) for part, own in parts.items()})


def _parcel(
    shares: HaulierShares, unused: Iterator[bytes], salt: Callable[[], str]
) -> OutputParcel:
    details = Details(salt=salt(), shares=to_bytes(shares.details), masks=next(unused))
    output = OutputShares(
        salt=salt(),
        carried=to_bytes(shares.carried),
        drives=to_bytes(shares.drives),
        owned=to_bytes(shares.owned),
        details=details.digest,
        masks=next(unused),
    )
    account = None
    if shares.account is not None:
        account = AccountShares(salt=salt(), shares=to_bytes(shares.account), masks=next(unused))
    return OutputParcel(shares=output, details=details, account=account)
