"""The engine of a node: Shamir shares of degree t among m = 2t + 1 parties on MPyC's runtime."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from audit import shamir
from audit.field import Array, P
from cfdp.circuit.gates import Open, Product, Shared
from cfdp.engine.base import Engine, local_product
from cfdp.engine.dealing import Dealer
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Peers

Arithmetic = Literal["int64", "mpyc"]


class SecureEngine(Engine):
    def __init__(self, peers: Peers, arithmetic: Arithmetic = "int64") -> None:
        self._peers = peers
        self._party = party = peers.party
        self._arithmetic = arithmetic
        self._dealer = Dealer(party.index, party.nodes, peers.pair_keys)
        self._everyone = tuple(range(party.nodes))
        self._product_weights = self._weights(self._everyone)
        self._labels = 0

    async def exchange(self, products: list[Product], openings: list[Open]) -> Sequence[Array]:
        # Only reshared values reach an opening, so none is ever opened above degree t.
        values = [gate.value for gate in openings]
        announced = self._announce(_flat(values)) if values else None
        results = await self._multiply(products) if products else []
        if announced:
            try:
                opened = shamir.reconstruct(await self._collect(*announced), self._party.threshold)
            except shamir.Inconsistent:
                raise Failure("inconsistent", None, "opened shares do not agree") from None
            results += _shaped(opened, values)
        return results

    async def consistent(self, value: Shared) -> Array:
        shares = await self._collect(*self._announce(value.ravel()))
        return shamir.consistent(shares, self._party.threshold).reshape(value.shape)

    async def shuffle(self, rows: Shared) -> Shared:
        """Each set of m - t nodes permutes in turn. Any t nodes are left out of one such set."""
        party, rows = self._party, rows % P
        for members in party.majorities():
            label, weights = self._label(), None
            if party.index in members:
                rows = rows[party.permutation(members, label, len(rows))]
                weights = self._weights(members)
            rows = (await self._reshare(rows.ravel(), members, weights)).reshape(rows.shape)
        return rows

    def random(self, count: int) -> Shared:
        return self._party.random_shares(self._label(), count)

    async def _multiply(self, gates: list[Product]) -> list[Array]:
        if self._arithmetic == "mpyc":
            self._peers.exchanges += 1
            return await self._party.multiply(gates)
        products = [local_product(gate) for gate in gates]
        shares = await self._reshare(_flat(products), self._everyone, self._product_weights)
        return _shaped(shares, products)

    async def _reshare(
        self, values: Array, dealers: tuple[int, ...], weights: Array | None
    ) -> Shared:
        """Fresh shares of the secret that the `dealers` hold shares of. Others have no weights."""
        peers, dealer, count = self._peers, self._dealer, len(values)
        tag = peers.next_tag()
        peers.exchanges += 1
        if weights is None:
            total = np.zeros(count, np.int64)
        else:
            shares = dealer.deal(values, weights)
            for row, peer in enumerate(dealer.after, 1):
                peers.links[peer].send(tag, shares[row].astype("<u4").tobytes())
            total = shares[0]
        for peer in dealer.after:
            if peer in dealers:
                total += dealer.drawn(peer, count)
        for peer in dealer.before:
            if peer in dealers:
                total += await self._receive(peer, tag, count)
        return total % P

    def _announce(self, shares: Array) -> tuple[int, Array]:
        shares = shares % P
        return self._peers.broadcast(shares.astype("<u4").tobytes()), shares

    async def _collect(self, tag: int, own: Array) -> dict[int, Array]:
        """Every node's shares, so that a wrong one shows."""
        peers = self._peers
        if peers.is_latest(tag):  # Otherwise they came with a multiplication's exchange.
            peers.exchanges += 1
        shares = {peer: await self._receive(peer, tag, len(own)) for peer in peers.links}
        return {self._party.index: own} | {peer: s.astype(np.int64) for peer, s in shares.items()}

    async def _receive(self, peer: int, tag: int, count: int) -> Array:
        frame = self._peers.links[peer].receive(tag)
        if not isinstance(frame, bytes):
            frame = await frame
        if len(frame) != 4 * count:
            raise Failure("inconsistent", peer, "a frame of the wrong length")
        return np.frombuffer(frame, "<u4")

    def _weights(self, dealers: tuple[int, ...]) -> Array:
        weights = shamir.lagrange(tuple(node + 1 for node in dealers), 0)
        return self._dealer.scaled(weights[dealers.index(self._party.index)])

    def _label(self) -> bytes:
        """PRSS keys are fresh for each attempt, and no label is used twice within one."""
        self._labels += 1
        return self._labels.to_bytes(8, "big")


def _flat(arrays: list[Array]) -> Array:
    return arrays[0].ravel() if len(arrays) == 1 else np.concatenate(arrays, axis=None)


def _shaped(flat: Array, like: list[Array]) -> list[Array]:
    arrays, start = [], 0
    for array in like:
        arrays.append(flat[start : start + array.size].reshape(array.shape))
        start += array.size
    return arrays
