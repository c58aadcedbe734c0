"""What a node commits to at the end of a run, and keeps for disputes and replays."""

from typing import Any, Literal, Self

from pydantic import model_validator

from audit.checks import Check
from audit.crypto import merkle
from audit.encoding.documents import Blob, Count, Document, Hex32, Ordinal, added
from audit.errors import require
from audit.formats.parcels import AccountShares, InputShares, OutputShares
from audit.formats.records import Commitment
from audit.formats.tags import Part, Tagged, has_tags
from audit.formats.transcript import Transcript


class FromNode(Document):
    """A node's statement about one attempt."""

    network: Hex32
    run: Hex32
    attempt: Ordinal
    node: Count


class AnyLeaf(FromNode):
    """A share has only 31 bits; the salt keeps it from being guessed from the leaf's hash."""

    salt: Hex32
    shares: Blob
    masks: Blob = added(b"")

    @property
    def hashed(self) -> bytes:
        return merkle.leaf_hash(self.encode())


class Leaf(AnyLeaf):
    """For its owner, fresh shares of an order: its facts, its carrier plus one, and its slot."""

    kind: Literal["leaf"] = "leaf"
    order: Count


class SlotLeaf(AnyLeaf):
    """For its carrier, fresh shares of the order in a slot: its facts, and its owner plus one.

    It lacks the order's number, which would tell the carrier where the order stood in its table.
    """

    format: Literal[2, 3] = 3
    kind: Literal["slot-leaf"] = "slot-leaf"
    slot: Count


class ShuffleShares(Document):
    """Shares of the run's numbers for the orders and trucks, in the order the solver took them.

    Its tags cover the inputs too: only a replay opens either, and it opens both.
    """

    kind: Literal["shuffle-shares"] = "shuffle-shares"
    salt: Hex32
    orders: Blob
    trucks: Blob
    masks: Blob = added(b"")


class Evidence(FromNode):
    """All of one node's shares of a run, except those of the details."""

    kind: Literal["evidence"] = "evidence"
    inputs: list[InputShares]
    shuffle: ShuffleShares
    leaf_salts: list[Hex32]
    leaf_shares: list[Blob]
    outputs: list[OutputShares]
    leaf_masks: list[Blob] = added([])
    slot_salts: list[Hex32] = added([])
    slot_shares: list[Blob] = added([])
    slot_masks: list[Blob] = added([])
    accounts: list[AccountShares] = added([])

    @model_validator(mode="after")
    def _aligned(self) -> Self:
        newer = [self.leaf_masks, self.slot_shares, self.slot_masks]
        lengths = {len(self.leaf_salts), len(self.leaf_shares)}
        if self.format > 1:
            lengths |= {len(self.slot_salts), *map(len, newer)}
        widths = (set(map(len, shares)) for shares in (self.leaf_shares, self.slot_shares))
        if len(lengths) > 1 or any(len(own) > 1 for own in widths):
            raise ValueError("every leaf needs its salt and masks, and as many shares as the rest")
        return self

    def leaves(self) -> list[Leaf]:
        about = self._about()
        masks = self.leaf_masks or [b""] * len(self.leaf_salts)
        rows = zip(self.leaf_salts, self.leaf_shares, masks, strict=True)
        return [
            Leaf(**about, order=order, salt=salt, shares=shares, masks=masks)
            for order, (salt, shares, masks) in enumerate(rows)
        ]

    def slot_leaves(self) -> list[SlotLeaf]:
        about = self._about()
        rows = zip(self.slot_salts, self.slot_shares, self.slot_masks, strict=True)
        return [
            SlotLeaf(**about, slot=slot, salt=salt, shares=shares, masks=masks)
            for slot, (salt, shares, masks) in enumerate(rows)
        ]

    def commitment(self) -> Commitment:
        slots = merkle.root([leaf.hashed for leaf in self.slot_leaves()]).hex()
        return Commitment(
            orders=merkle.root([leaf.hashed for leaf in self.leaves()]).hex(),
            shuffle=self.shuffle.digest,
            outputs=[output.digest for output in self.outputs],
            slots=slots if self.format > 1 else None,
            accounts=[account.digest for account in self.accounts],
        )

    def tagged(self) -> dict[Part, list[Tagged]]:
        inputs = b"".join(own.orders + own.trucks for own in self.inputs)
        return {
            "orders": list(map(Tagged, self.leaf_shares, self.leaf_masks)),
            "slots": list(map(Tagged, self.slot_shares, self.slot_masks)),
            "outputs": [output.tagged for output in self.outputs],
            "accounts": [account.tagged for account in self.accounts],
            "shuffle": [
                Tagged(self.shuffle.orders + self.shuffle.trucks + inputs, self.shuffle.masks)
            ],
        }

    def check(self, transcript: Transcript, node: int) -> None:
        """These are the shares that `node` committed to and was sent, and they are right."""
        start, whose = transcript.start, f"the shares of {transcript.network.nodes[node].name}"
        require(
            (self.format, self.network, self.run, self.attempt, self.node)
            == (start.format, start.network, start.run, start.attempt, node)
            and self.commitment() == transcript.commitment(node, Check.REPLAY_COMMITMENTS)
            and [shares.digest for shares in self.inputs]
            == [entry.header.shares[node] for entry in transcript.entries],
            Check.REPLAY_COMMITMENTS,
            f"{whose} are not the committed ones",
        )
        tagged = (has_tags(transcript, node, part, 0, own) for part, own in self.tagged().items())
        require(all(tagged), Check.REPLAY_COMMITMENTS, f"{whose} are wrong: they lack their tags")

    def _about(self) -> dict[str, Any]:
        return self.model_dump(include={"format", "network", "run", "attempt", "node"})


class Delivery(FromNode):
    """Something that a node sealed to one recipient, named by its signing key."""

    recipient: Hex32
    sealed: Blob


class Output(Delivery):
    """An output parcel for its haulier, or the accounts for the treasurer."""

    kind: Literal["output"] = "output"


class Release(Delivery):
    """The evidence, for an auditor."""

    kind: Literal["release"] = "release"
