"""The engine of a node: Shamir shares of degree t among m = 2t + 1 parties on MPyC's runtime.

Parties go by their seats in the committee, but a share's point belongs to its notary: or two
attempts could give one node two shares of an input.

It trusts its peers to follow the protocol. cfdp.engine.active adds the checks.
"""

from collections.abc import Awaitable, Callable, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from audit.crypto import shamir
from audit.crypto.field import Array, Narrow, reduced
from cfdp import kernels
from cfdp.circuit.gates import Open, Opening, Powers, Product, Shared
from cfdp.circuit.keystream import Keystream
from cfdp.engine.base import Engine, Multiplying, to_open
from cfdp.engine.dealing import BLOCK, Dealer
from cfdp.engine.failure import Failure
from cfdp.engine.masks import Masks
from cfdp.engine.peers import Peers
from cfdp.engine.products import doublings, local_product, narrowed

Arithmetic = Literal["int64", "mpyc"]
Move = Callable[[Shared, tuple[int, ...], bytes], Shared]

_LARGE_BYTES = 31 << 20
_WORD = np.dtype("<u4")


class SecureEngine(Engine):
    def __init__(self, peers: Peers, arithmetic: Arithmetic = "int64") -> None:
        self._peers = peers
        self._party = party = peers.party
        self._arithmetic = arithmetic
        self._dealer = Dealer(party.index, party.points, peers.pair_keys)
        self._everyone = tuple(range(party.nodes))
        self._masks = Masks()
        self._opening = kernels.narrow(shamir.weights_of(peers.committee, party.threshold)[0])
        self._own_weight = shamir.lagrange(party.points, 0)[party.index]
        self._zeros = {peer: Keystream(key + b"zero") for peer, key in peers.pair_keys.items()}
        self._labels = 0
        self.before_slots: Callable[[], None] = lambda: None  # called before a share of them leaves
        _keep_freed_memory()
        own = [members for members in party.majorities() if party.index in members]
        self._sources = [Keystream(party.key(members) + b"random") for members in own]
        self._source_weights = np.array(list(map(self._source_weight, own)), np.uint32)

    async def multiply(self, gates: Sequence[Multiplying]) -> list[Any]:
        products = [narrowed(gate) for gate in gates if not isinstance(gate, Powers)]
        if len(products) < len(gates):
            return await self._with_powers(gates, products)
        return _wide(await self._multiply(products))

    async def open(self, gates: Sequence[Open], alongside: Sequence[Multiplying]) -> list[Any]:
        if any(gate.factor is not None for gate in gates):
            return await self._reveal_products(list(map(to_open, gates)), alongside)
        if any(gate.kind == Opening.SLOTS for gate in gates):
            self.before_slots()
        # A circuit never holds a product that is not reshared, so these have degree t.
        values = [kernels.narrow(gate.value) for gate in gates]
        announced = self._announce(_flat(values))
        products = await self.multiply(alongside) if alongside else []
        self._peers.exchanges += not alongside
        return _wide(_shaped(await self._opened(*announced), values)) + products

    async def consistent(self, value: Shared) -> Array:
        self._peers.exchanges += 1
        shares = await self._collect(*self._announce(kernels.narrow(value).ravel()))
        by_node = dict(zip(self._peers.committee, shares, strict=True))
        return shamir.consistent(by_node, self._party.threshold).reshape(value.shape)

    async def shuffle(self, rows: Shared) -> Shared:
        return await self._in_turns(reduced(rows), self._permuted)

    async def random(self, count: int) -> Shared:
        """A sum of one pseudorandom value for each majority. There is no message to spoil."""
        return self._uniform(count).astype(np.int64)

    async def random_places(self, count: int, size: int) -> Shared:
        def roll(rows: Shared, members: tuple[int, ...], label: bytes) -> Shared:
            amounts = self._party.draws(members, label, count, size)
            return np.take_along_axis(rows, (np.arange(size) + amounts[:, None]) % size, axis=1)

        return await self._in_turns(np.eye(1, size, dtype=np.int64).repeat(count, axis=0), roll)

    def _uniform(self, count: int) -> Narrow:
        drawn = np.array([stream.narrow(count) for stream in self._sources])
        return kernels.matmul(self._source_weights, drawn)

    def _multiply(self, gates: Sequence[Product]) -> Awaitable[list[Narrow]]:
        """The gates are narrowed."""
        if self._arithmetic == "mpyc":
            self._peers.exchanges += 1
            return self._party.multiply(gates)
        return self._lower_degree(list(map(local_product, gates)))

    async def _lower_degree(self, products: list[Narrow]) -> list[Narrow]:
        return _shaped(await self._reshare(_flat(products), self._everyone), products)

    async def _with_powers(
        self, gates: Sequence[Multiplying], products: Sequence[Product]
    ) -> list[Any]:
        raising = [gate for gate in gates if isinstance(gate, Powers)]
        if lots := self._masks.lacking(raising):
            await self._make_masks(lots)
        masks = list(map(self._masks.take, raising))
        # Safe to open, even unchecked: a fresh mask makes it uniform, whatever errors x has.
        masked = [
            kernels.plus(kernels.narrow(gate.x), mask[1])
            for gate, mask in zip(raising, masks, strict=True)
        ]
        if products and self._arithmetic == "int64":
            for peer in self._dealer.after:
                self._peers.links[peer].pair_next()
        announced = self._announce(_flat(masked))
        results = iter(_wide(await self._multiply(products)) if products else ())
        self._peers.exchanges += not products
        powers = map(kernels.shift, _shaped(await self._opened(*announced), masked), masks)
        return [next(powers) if isinstance(gate, Powers) else next(results) for gate in gates]

    async def _make_masks(self, lots: dict[int, int]) -> None:
        """Their powers are products like any other, of which each exchange doubles the number."""
        tables = [self._masks.add(highest, self._uniform(n)) for highest, n in lots.items()]
        for level in range((max(lots) - 1).bit_length()):
            steps = [
                doublings(table, 1 << level) for table in tables if len(table) > 1 + (1 << level)
            ]
            results = await self._multiply([gate for gate, _ in steps])
            for (_, following), result in zip(steps, results, strict=True):
                following[...] = result

    async def _reveal(self, values: list[Narrow]) -> list[Narrow]:
        self._peers.exchanges += 1
        return _shaped(await self._opened(*self._announce(_flat(values))), values)

    async def _reveal_products(
        self, values: list[Array], alongside: Sequence[Multiplying]
    ) -> list[Any]:
        """Shares of degree 2t would tell of their factors, so a sharing of zero hides them."""
        index, total = self._party.index, _flat(values) * self._own_weight
        for peer, stream in self._zeros.items():
            total += stream.take(len(total)) if peer < index else -stream.take(len(total))
        announced = self._announce(kernels.narrow(total))
        products = await self.multiply(alongside) if alongside else []
        self._peers.exchanges += not alongside
        total = (await self._collect(*announced)).sum(axis=0, dtype=np.int64)
        return _shaped(reduced(total), values) + products

    def _permuted(self, rows: Shared, members: tuple[int, ...], label: bytes) -> Shared:
        return rows[self._party.permutation(members, label, len(rows))]

    async def _in_turns(self, rows: Shared, move: Move) -> Shared:
        """Each set of m - t nodes moves the entries in turn. Any t nodes are left out of one."""
        for members in self._party.majorities():
            rows = await self._turn(rows, members, move)
        return rows

    async def _turn(self, rows: Shared, members: tuple[int, ...], move: Move) -> Shared:
        label = self._label()
        if self._party.index in members:
            rows = move(rows, members, label)
        shares = await self._reshare(kernels.narrow(rows).ravel(), members)
        return shares.astype(np.int64).reshape(rows.shape)

    async def _reshare(self, values: Narrow, dealers: tuple[int, ...]) -> Narrow:
        """Fresh shares of the secrets that the `dealers` hold shares of, in place of `values`."""
        peers, dealer, blocks = self._peers, self._dealer, []
        peers.exchanges += 1
        for start in range(0, len(values) or 1, BLOCK):
            tag, block = peers.next_tag(), values[start : start + BLOCK]
            dealt = dealer.deal(block, dealers)
            if peers.index in dealers:
                for row, peer in enumerate(dealer.after, 1):
                    peers.links[peer].send(tag, _frame(dealt[row]))
            block[:] = dealt[0]
            blocks.append((tag, block))
        for peer in dealer.before:
            for tag, block in blocks if peer in dealers else ():
                block[:] = kernels.plus(block, await self._receive(peer, tag, len(block)))
        return values

    def _announce(self, shares: Narrow) -> tuple[int, Narrow]:
        return self._peers.broadcast(_frame(shares)), shares

    async def _opened(self, tag: int, own: Narrow) -> Narrow:
        rows = kernels.matmul(self._opening, await self._collect(tag, own))
        if np.count_nonzero(rows[1:]):
            raise Failure("inconsistent", None, "opened shares do not agree")
        opened: Narrow = rows[0]
        return opened

    async def _collect(self, tag: int, own: Narrow) -> Narrow:
        """(m, n): every node's shares, so that a wrong one shows."""
        shares = np.empty((len(self._everyone), len(own)), np.uint32)
        shares[self._party.index] = own
        for peer in self._peers.links:
            shares[peer] = kernels.narrow(await self._receive(peer, tag, len(own)))
        return shares

    async def _receive(self, peer: int, tag: int, count: int) -> Narrow:
        """Not reduced: a peer may send any 32 bits."""
        frame = self._peers.links[peer].receive(tag)
        if not isinstance(frame, bytes):
            frame = await frame
        if len(frame) != 4 * count:
            raise Failure("inconsistent", peer, "a frame of the wrong length")
        return np.frombuffer(frame, _WORD)

    def _source_weight(self, members: tuple[int, ...]) -> int:
        """This node's share of 1, on the polynomial that is zero for all but the `members`."""
        points = self._party.points
        outsiders = (points[node] for node in self._everyone if node not in members)
        return shamir.lagrange((0, *outsiders), points[self._party.index])[0]

    def _label(self) -> bytes:
        """PRSS keys are fresh for each attempt, and no label is used twice within one."""
        self._labels += 1
        return self._labels.to_bytes(8, "big")


def _keep_freed_memory() -> None:
    """glibc maps each large array afresh, page by page, until a larger block has been freed."""
    np.empty(_LARGE_BYTES, np.uint8)


def _frame(shares: Narrow) -> bytes:
    return shares.astype(_WORD, copy=False).tobytes()


def _wide(arrays: list[Narrow]) -> list[Array]:
    """Copies, so a circuit may change them."""
    return [array.astype(np.int64) for array in arrays]


def _flat(arrays: list[NDArray[Any]]) -> NDArray[Any]:
    return arrays[0].ravel() if len(arrays) == 1 else np.concatenate(arrays, axis=None)


def _shaped(flat: NDArray[Any], like: list[NDArray[Any]]) -> list[NDArray[Any]]:
    if len(like) == 1:
        return [flat.reshape(like[0].shape)]
    arrays, start = [], 0
    for array in like:
        arrays.append(flat[start : start + array.size].reshape(array.shape))
        start += array.size
    return arrays
