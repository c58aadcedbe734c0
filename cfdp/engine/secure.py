"""The engine of a node: Shamir shares of degree t among m = 2t + 1 parties on MPyC's runtime.

It trusts its peers to follow the protocol. cfdp.engine.active adds the checks.
"""

from collections.abc import Awaitable, Callable, Sequence
from functools import reduce
from typing import Literal

import numpy as np

from audit.crypto import shamir
from audit.crypto.field import Array, reduced, to_bytes
from cfdp.circuit.gates import Open, Product, Shared
from cfdp.circuit.keystream import Keystream
from cfdp.engine.base import Engine, local_product, to_open, with_reduced_factors
from cfdp.engine.dealing import BLOCK, Dealer
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Peers

Arithmetic = Literal["int64", "mpyc"]
Move = Callable[[Shared, tuple[int, ...], bytes], Shared]

_LARGE_BYTES = 16 << 20


class SecureEngine(Engine):
    def __init__(self, peers: Peers, arithmetic: Arithmetic = "int64") -> None:
        self._peers = peers
        self._party = party = peers.party
        self._arithmetic = arithmetic
        self._dealer = Dealer(party.index, party.nodes, peers.pair_keys)
        self._everyone = tuple(range(party.nodes))
        self._product_weights = self._weights(self._everyone)
        self._own_weight = shamir.lagrange(tuple(range(1, party.nodes + 1)), 0)[party.index]
        self._zeros = {peer: Keystream(key + b"zero") for peer, key in peers.pair_keys.items()}
        self._labels = 0
        _keep_freed_memory()
        self._sources = [
            (Keystream(party.key(members) + b"random"), self._source_weight(members))
            for members in party.majorities()
            if party.index in members
        ]

    async def multiply(self, gates: Sequence[Product]) -> list[Array]:
        return await self._multiply(list(map(with_reduced_factors, gates)))

    async def open(self, gates: Sequence[Open], alongside: Sequence[Product]) -> list[Array]:
        if all(gate.factor is None for gate in gates):
            # A circuit never holds a product that is not reshared, so these have degree t.
            return await self._reveal([gate.value for gate in gates], alongside)
        return await self._reveal_products(list(map(to_open, gates)), alongside)

    async def consistent(self, value: Shared) -> Array:
        self._peers.exchanges += 1
        shares = await self._collect(*self._announce(value.ravel()))
        return shamir.consistent(shares, self._party.threshold).reshape(value.shape)

    async def shuffle(self, rows: Shared) -> Shared:
        return await self._in_turns(reduced(rows), self._permuted)

    async def random(self, count: int) -> Shared:
        """A sum of one pseudorandom value for each majority. There is no message to spoil."""
        terms = (weight * stream.take(count) for stream, weight in self._sources)
        return reduce(lambda total, term: reduced(total + term), terms)

    async def random_places(self, count: int, size: int) -> Shared:
        def roll(rows: Shared, members: tuple[int, ...], label: bytes) -> Shared:
            amounts = self._party.draws(members, label, count, size)
            return np.take_along_axis(rows, (np.arange(size) + amounts[:, None]) % size, axis=1)

        return await self._in_turns(np.eye(1, size, dtype=np.int64).repeat(count, axis=0), roll)

    def _multiply(self, gates: Sequence[Product]) -> Awaitable[list[Array]]:
        """The factors are reduced."""
        if self._arithmetic == "mpyc":
            self._peers.exchanges += 1
            return self._party.multiply(gates)
        return self._lower_degree(list(map(local_product, gates)))

    async def _lower_degree(self, products: list[Array]) -> list[Array]:
        shares = await self._reshare(_flat(products), self._everyone, self._product_weights)
        return _shaped(shares, products)

    async def _reveal(self, values: list[Shared], alongside: Sequence[Product] = ()) -> list[Array]:
        announced = self._announce(_flat(values))
        products = await self.multiply(alongside) if alongside else []
        self._peers.exchanges += not alongside
        try:
            opened = shamir.reconstruct(await self._collect(*announced), self._party.threshold)
        except shamir.Inconsistent:
            raise Failure("inconsistent", None, "opened shares do not agree") from None
        return _shaped(opened, values) + products

    async def _reveal_products(
        self, values: list[Array], alongside: Sequence[Product]
    ) -> list[Array]:
        """Shares of degree 2t would tell of their factors, so a sharing of zero hides them."""
        index, total = self._party.index, _flat(values) * self._own_weight
        for peer, stream in self._zeros.items():
            total += stream.take(len(total)) if peer < index else -stream.take(len(total))
        tag, total = self._announce(reduced(total))
        products = await self.multiply(alongside) if alongside else []
        self._peers.exchanges += not alongside
        for peer in self._zeros:
            total += await self._receive(peer, tag, len(total))
        return _shaped(reduced(total), values) + products

    def _permuted(self, rows: Shared, members: tuple[int, ...], label: bytes) -> Shared:
        return rows[self._party.permutation(members, label, len(rows))]

    async def _in_turns(self, rows: Shared, move: Move) -> Shared:
        """Each set of m - t nodes moves the entries in turn. Any t nodes are left out of one."""
        for members in self._party.majorities():
            rows = await self._turn(rows, members, move)
        return rows

    async def _turn(self, rows: Shared, members: tuple[int, ...], move: Move) -> Shared:
        label, weights = self._label(), None
        if self._party.index in members:
            rows, weights = move(rows, members, label), self._weights(members)
        return (await self._reshare(rows.ravel(), members, weights)).reshape(rows.shape)

    async def _reshare(
        self, values: Array, dealers: tuple[int, ...], weights: list[Array] | None
    ) -> Shared:
        """Fresh shares of the secret that the `dealers` hold shares of. Others have no weights."""
        peers, dealer, count = self._peers, self._dealer, len(values)
        tag = peers.next_tag()
        peers.exchanges += 1
        if count <= BLOCK:
            total, frames = self._deal(values, dealers, weights)
        else:  # In pieces that stay in the cache.
            total, pieces = np.empty(count, np.int64), []
            for start in range(0, count, BLOCK):
                span = slice(start, start + BLOCK)
                total[span], frames = self._deal(values[span], dealers, weights)
                pieces.append(frames)
            frames = list(map(b"".join, zip(*pieces, strict=True)))
        for peer, frame in zip(dealer.after, frames, strict=False):
            peers.links[peer].send(tag, frame)
        for peer in dealer.before:
            if peer in dealers:
                total += await self._receive(peer, tag, count)
        return reduced(total)

    def _deal(
        self, values: Array, dealers: tuple[int, ...], weights: list[Array] | None
    ) -> tuple[Array, list[bytes]]:
        """The part of this node's share that needs no message, and its frames if it deals."""
        dealer = self._dealer
        if weights is None:
            total, theirs = np.zeros(len(values), np.int64), []
        else:
            total, *theirs = dealer.deal(values, weights)
        for peer in dealer.after:
            if peer in dealers:
                total += dealer.streams[peer].take(len(values))
        return total, list(map(to_bytes, theirs))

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

    def _source_weight(self, members: tuple[int, ...]) -> int:
        """This node's share of 1, on the polynomial that is zero for all but the `members`."""
        outsiders = (node + 1 for node in self._everyone if node not in members)
        return shamir.lagrange((0, *outsiders), self._party.index + 1)[0]

    def _label(self) -> bytes:
        """PRSS keys are fresh for each attempt, and no label is used twice within one."""
        self._labels += 1
        return self._labels.to_bytes(8, "big")


def _keep_freed_memory() -> None:
    """glibc maps each large array afresh, page by page, until a larger block has been freed."""
    np.empty(_LARGE_BYTES, np.uint8)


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
