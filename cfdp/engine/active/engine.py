"""The engine that checks its peers. docs/protocol.md gives the argument.

All that a minority can do to a product or to a pass of a shuffle is to add an error that it knows.
Each leaves a claim behind, and only uniform values are opened while a claim is unchecked.
"""

import hmac
import math
from collections.abc import Coroutine, Sequence
from typing import Any

import numpy as np

from audit.crypto.field import Array, Narrow, reduced, to_bytes
from audit.errors import Error
from cfdp import kernels
from cfdp.circuit.gates import Dot, Open, Product, Shared
from cfdp.engine.active.claims import Claims
from cfdp.engine.active.coins import Coins
from cfdp.engine.active.folding import (
    REPEATS,
    Inner,
    Pieces,
    Triples,
    piece_length,
    terms,
)
from cfdp.engine.base import Multiplying, OnRound, T
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Peers
from cfdp.engine.products import narrowed
from cfdp.engine.secure import Arithmetic, SecureEngine

_TAGS = 2
_LAST_LEVEL = 1 << 18  # Terms.
_LAST_PIECES = 32


class ActiveEngine(SecureEngine):
    def __init__(self, peers: Peers, arithmetic: Arithmetic = "int64") -> None:
        super().__init__(peers, arithmetic)
        self._claims = Claims()
        self._coins = Coins(peers)
        self._agreed = False  # That all nodes began this circuit on the same inputs.

    async def run(self, circuit: Coroutine[Any, Any, T], on_round: OnRound | None = None) -> T:
        self._agreed = False
        try:
            await self._compare_keys()
            result = await super().run(circuit, on_round)
        finally:
            circuit.close()
        await self._check()
        return result

    async def open(self, gates: Sequence[Open], alongside: Sequence[Multiplying]) -> list[Any]:
        if any(gate.factor is not None for gate in gates):
            raise Error("an opened product is not checked, so it needs --security passive")
        await self._check()
        return await super().open(gates, alongside)

    async def consistent(self, value: Shared) -> Array:
        await self._check()
        verdicts = await super().consistent(value)
        # A wrong share ends no run here, so a node could send one to just some of its peers.
        self._peers.heard.update(to_bytes(verdicts))
        await self._check()
        return verdicts

    async def shuffle(self, rows: Shared) -> Shared:
        """Rows carry tags under secret keys. That the tags still fit is a claim after each pass."""
        flat = rows.reshape(len(rows), math.prod(rows.shape[1:]))
        keys = (await self.random(flat.shape[1] * _TAGS)).reshape(-1, _TAGS)
        [tags] = await self.multiply([Dot(flat, keys)])
        tagged = reduced(np.hstack([flat, tags]))
        for members in self._party.majorities():
            tagged = await self._turn(tagged, members, self._permuted)
            await self._claim_tags(tagged, keys)
        return tagged[:, :-_TAGS].reshape(rows.shape)

    async def random_places(self, count: int, size: int) -> Shared:
        raise Error("random places are not checked, so they need --security passive")

    async def _multiply(self, gates: Sequence[Product]) -> list[Narrow]:
        results = await super()._multiply(gates)
        for gate, result in zip(gates, results, strict=True):
            self._claims.add(gate, result)
        if self._claims.full:
            await self._check()
        return results

    async def _with_powers(
        self, gates: Sequence[Multiplying], products: Sequence[Product]
    ) -> list[Any]:
        if not self._agreed:  # A mask does not hide how far shares are off their polynomial.
            await self._check()
        return await super()._with_powers(gates, products)

    async def _claim_tags(self, tagged: Shared, keys: Shared) -> None:
        gate = narrowed(Dot(tagged[:, :-_TAGS], keys))
        self._claims.add(gate, kernels.narrow(tagged[:, -_TAGS:]))
        if self._claims.full:
            await self._check()

    async def _compare_keys(self) -> None:
        """One member deals each set's key. With unequal keys, errors would depend on secrets."""
        peers, tag = self._peers, self._peers.next_tag()
        digests = {peer: self._party.common_keys_digest(peer) for peer in peers.links}
        for peer, link in peers.links.items():
            link.send(tag, digests[peer])
        peers.exchanges += 1
        peers.checks += 1
        for peer in peers.links:
            if not hmac.compare_digest(await peers.receive(peer, tag), digests[peer]):
                raise Failure("inconsistent", None, "the nodes were dealt different keys")

    async def _check(self) -> None:
        """Return only if all nodes have heard the same, and every claim holds."""
        before = self._peers.exchanges
        coins = await self._coins.toss()
        self._agreed = True
        if self._claims:
            await self._verify(*self._claims.take(coins))
        self._peers.checks += self._peers.exchanges - before

    async def _verify(self, parts: list[Inner], triples: Triples | None) -> None:
        levels: list[Pieces | Triples] = [triples] if triples else []
        while levels or terms(parts) > _LAST_LEVEL:
            if terms(parts) > _LAST_LEVEL // 4:
                levels, parts = [*levels, Pieces.cut(parts)], []
            levels, parts = [], parts + await self._fold(levels)
        # The cube root balances the Gram matrix against the two pieces that are opened.
        count = min(max(1, round(terms(parts) ** (1 / 3))), _LAST_PIECES)
        masks = kernels.narrow(await self.random(2 * REPEATS * piece_length(parts, count)))
        [last] = await self._fold([Pieces.masked(parts, count, masks.reshape(2, REPEATS, -1))])
        # Safe to open: the masks make x and y uniform, and z is x . y plus what cheaters added.
        x, y, z, heard = await self._reveal([last.x, last.y, last.z, self._heard()])
        if not np.array_equal(heard, self._heard()):
            raise Failure("inconsistent", None, "the nodes were told different things")
        if (kernels.dot(x, y) != z).any():
            raise Failure("inconsistent", None, "a product or a shuffle failed its check")

    def _heard(self) -> Narrow:
        """As a constant sharing, so that the last toss is compared without a further exchange."""
        return np.frombuffer(self._peers.heard.digest(), "<u2").astype(np.uint32)

    async def _fold(self, levels: Sequence[Pieces | Triples]) -> list[Inner]:
        grams = await self._lower_degree([level.gram() for level in levels])
        coins = await self._coins.toss()
        return [level.fold(gram, coins) for level, gram in zip(levels, grams, strict=True)]
