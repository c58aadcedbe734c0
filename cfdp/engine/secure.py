"""The engine of a node: Shamir shares of degree t among m = 2t + 1 parties on MPyC's runtime."""

import os
from collections.abc import Callable, Sequence
from typing import Literal

import numpy as np

from audit.crypto import shamir
from audit.crypto.field import MODULUS, Array, P, to_bytes, uniform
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

    async def multiply(self, gates: Sequence[Product]) -> list[Array]:
        if self._arithmetic == "mpyc":
            self._peers.exchanges += 1
            return await self._party.multiply(gates)
        products = list(map(local_product, gates))
        shares = await self._reshare(_flat(products), self._everyone, self._product_weights)
        return _shaped(shares, products)

    async def open(self, gates: Sequence[Open], alongside: Sequence[Product]) -> list[Array]:
        # A circuit never holds a product that is not reshared, so nothing here is above degree t.
        values = [gate.value for gate in gates]
        announced = self._announce(_flat(values))
        products = await self.multiply(alongside) if alongside else []
        self._peers.exchanges += not alongside
        try:
            opened = shamir.reconstruct(await self._collect(*announced), self._party.threshold)
        except shamir.Inconsistent:
            raise Failure("inconsistent", None, "opened shares do not agree") from None
        return _shaped(opened, values) + products

    async def consistent(self, value: Shared) -> Array:
        self._peers.exchanges += 1
        shares = await self._collect(*self._announce(value.ravel()))
        return shamir.consistent(shares, self._party.threshold).reshape(value.shape)

    async def shuffle(self, rows: Shared) -> Shared:
        def permute(rows: Shared, members: tuple[int, ...], label: bytes) -> Shared:
            return rows[self._party.permutation(members, label, len(rows))]

        return await self._in_turns(rows % P, permute)

    async def random(self, count: int) -> Shared:
        """A weighted sum of values that each node draws for itself."""
        return await self._reshare(
            uniform(count, os.urandom), self._everyone, self._product_weights
        )

    async def random_places(self, count: int, size: int) -> Shared:
        def roll(rows: Shared, members: tuple[int, ...], label: bytes) -> Shared:
            amounts = self._party.draws(members, label, count, size)
            return np.take_along_axis(rows, (np.arange(size) + amounts[:, None]) % size, axis=1)

        return await self._in_turns(np.eye(1, size, dtype=np.int64).repeat(count, axis=0), roll)

    async def _in_turns(
        self, rows: Shared, move: Callable[[Shared, tuple[int, ...], bytes], Shared]
    ) -> Shared:
        """Each set of m - t nodes moves the entries in turn. Any t nodes are left out of one."""
        for members in self._party.majorities():
            label, weights = self._label(), None
            if self._party.index in members:
                rows, weights = move(rows, members, label), self._weights(members)
            rows = (await self._reshare(rows.ravel(), members, weights)).reshape(rows.shape)
        return rows

    async def _reshare(
        self, values: Array, dealers: tuple[int, ...], weights: list[Array] | None
    ) -> Shared:
        """Fresh shares of the secret that the `dealers` hold shares of. Others have no weights."""
        peers, dealer, count = self._peers, self._dealer, len(values)
        tag = peers.next_tag()
        peers.exchanges += 1
        if weights is None:
            total = np.zeros(count, np.int64)
        else:
            total, *theirs = dealer.deal(values, weights)
            for peer, shares in zip(dealer.after, theirs, strict=True):
                peers.links[peer].send(tag, to_bytes(shares))
        for peer in dealer.after:
            if peer in dealers:
                total += dealer.streams[peer].take(count)
        for peer in dealer.before:
            if peer in dealers:
                total += await self._receive(peer, tag, count)
        return total % MODULUS

    def _announce(self, shares: Array) -> tuple[int, Array]:
        return self._peers.broadcast(to_bytes(shares)), shares

    async def _collect(self, tag: int, own: Array) -> dict[int, Array]:
        """Every node's shares, so that a wrong one shows."""
        peers = self._peers
        shares = {peer: await self._receive(peer, tag, len(own)) for peer in peers.links}
        return {self._party.index: own} | shares

    async def _receive(self, peer: int, tag: int, count: int) -> Array:
        frame = self._peers.links[peer].receive(tag)
        if not isinstance(frame, bytes):
            frame = await frame
        if len(frame) != 4 * count:
            raise Failure("inconsistent", peer, "a frame of the wrong length")
        return np.frombuffer(frame, "<u4").astype(np.int64)

    def _weights(self, dealers: tuple[int, ...]) -> list[Array]:
        weights = shamir.lagrange(tuple(node + 1 for node in dealers), 0)
        return self._dealer.scaled(weights[dealers.index(self._party.index)])

    def _label(self) -> bytes:
        """PRSS keys are fresh for each attempt, and no label is used twice within one."""
        self._labels += 1
        return self._labels.to_bytes(8, "big")


def _flat(arrays: list[Array]) -> Array:
    return arrays[0].ravel() if len(arrays) == 1 else np.concatenate(arrays, axis=None)


def _shaped(flat: Array, like: list[Array]) -> list[Array]:
    if len(like) == 1:
        return [flat.reshape(like[0].shape)]
    arrays, start = [], 0
    for array in like:
        arrays.append(flat[start : start + array.size].reshape(array.shape))
        start += array.size
    return arrays
