"""Public coins for the checks: commit, then reveal, in one exchange a toss.

A toss reveals the seed that the toss before committed to. Its outcome stays unknown until the last
honest node has revealed, and a node reveals only when it holds every earlier message. So whatever a
check covers is fixed before its coins are known, even if some honest node runs ahead.

Each message also carries a digest of all that its sender has heard from everyone. No node can tell
two others different things, commitments included, and get past the next toss.
"""

import hashlib

from cfdp.circuit.keystream import Keystream
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Peers

_SIZE = 32


class Coins:
    def __init__(self, peers: Peers) -> None:
        self._peers = peers
        self._seed = b""
        self._commitments: list[bytes] = []

    async def toss(self) -> Keystream:
        peers = self._peers
        if not self._commitments:
            self._commitments = await peers.gather(self._commit())
        seed, heard = self._seed, peers.heard.digest()
        frames = await peers.gather(seed + heard + self._commit())
        _compare_accounts([frame[_SIZE : 2 * _SIZE] for frame in frames])
        seeds = [frame[:_SIZE] for frame in frames]
        _check_seeds(seeds, self._commitments)
        self._commitments = [frame[2 * _SIZE :] for frame in frames]
        return Keystream(b"".join(seeds))

    def _commit(self) -> bytes:
        self._seed = self._peers.draw(_SIZE)
        return _commitment(self._peers.index, self._seed)


def _commitment(node: int, seed: bytes) -> bytes:
    return hashlib.sha256(b"cfdp coin" + bytes([node]) + seed).digest()


def _compare_accounts(digests: list[bytes]) -> None:
    if len(set(digests)) > 1:
        raise Failure("inconsistent", None, "the nodes were told different things")


def _check_seeds(seeds: list[bytes], commitments: list[bytes]) -> None:
    for node, (seed, commitment) in enumerate(zip(seeds, commitments, strict=True)):
        if _commitment(node, seed) != commitment:
            raise Failure("inconsistent", node, "a coin that it had not committed to")
