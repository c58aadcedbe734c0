"""What a node commits to at the end of a run, and keeps for disputes and replays."""

from typing import Literal, Self

from pydantic import model_validator

from audit.crypto import merkle
from audit.encoding.documents import Blob, Count, Document, Hex32, Ordinal
from audit.formats.parcels import InputShares, OutputShares
from audit.formats.records import Commitment


class FromNode(Document):
    """A node's statement about one attempt."""

    network: Hex32
    run: Hex32
    attempt: Ordinal
    node: Count


class Leaf(FromNode):
    """Fresh shares of one order: its facts and id, its carrier plus one, and its tally slot.

    A share has only 31 bits; the salt keeps it from being guessed from the leaf's hash.
    """

    kind: Literal["leaf"] = "leaf"
    order: Count
    salt: Hex32
    shares: Blob

    @property
    def hashed(self) -> bytes:
        return merkle.leaf_hash(self.encode())


class ShuffleShares(Document):
    """Shares of the run's numbers for the orders and trucks, in the order the solver took them."""

    kind: Literal["shuffle-shares"] = "shuffle-shares"
    salt: Hex32
    orders: Blob
    trucks: Blob


class Evidence(FromNode):
    """All of one node's shares of a run, except those of the details."""

    kind: Literal["evidence"] = "evidence"
    inputs: list[InputShares]
    shuffle: ShuffleShares
    leaf_salts: list[Hex32]
    leaf_shares: list[Blob]
    outputs: list[OutputShares]

    @model_validator(mode="after")
    def _aligned(self) -> Self:
        if (
            len(self.leaf_salts) != len(self.leaf_shares)
            or len(set(map(len, self.leaf_shares))) > 1
        ):
            raise ValueError("every leaf needs a salt, and as many shares as the others")
        return self

    def leaves(self) -> list[Leaf]:
        about = self.model_dump(include={"format", "network", "run", "attempt", "node"})
        return [
            Leaf(**about, order=order, salt=salt, shares=shares)
            for order, (salt, shares) in enumerate(
                zip(self.leaf_salts, self.leaf_shares, strict=True)
            )
        ]

    def commitment(self) -> Commitment:
        return Commitment(
            orders=merkle.root([leaf.hashed for leaf in self.leaves()]).hex(),
            shuffle=self.shuffle.digest,
            outputs=[output.digest for output in self.outputs],
        )


class Delivery(FromNode):
    """Something that a node sealed to one recipient, named by its signing key."""

    recipient: Hex32
    sealed: Blob


class Output(Delivery):
    """An output parcel, for its haulier."""

    kind: Literal["output"] = "output"


class Release(Delivery):
    """The evidence, for an auditor."""

    kind: Literal["release"] = "release"
