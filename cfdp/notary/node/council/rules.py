"""The rules of the ballots, as docs/protocol.md numbers them. They follow Tendermint's.

They know nothing of signatures, disks or clocks, so tests/model explores this very code.
"""

from collections.abc import Hashable, Mapping, Set
from typing import Generic, Literal, TypeVar

V = TypeVar("V", bound=Hashable)
Act = Literal["propose", "back", "accept", "sign"]


class Rules(Generic[V]):
    """What notary `me` may do, given who it knows to have voted for each act, ballot and value."""

    def __init__(self, votes: Mapping[tuple[Act, int, V], Set[int]], me: int, quorum: int) -> None:
        self.own: dict[Act, list[tuple[int, V]]] = {a: [] for a in _ACTS}
        self.carried: dict[Act, list[tuple[int, V]]] = {a: [] for a in _ACTS}
        for (act, ballot, value), voters in votes.items():
            if me in voters:
                self.own[act].append((ballot, value))
            if len(voters) >= quorum:
                self.carried[act].append((ballot, value))

    def to_propose(self) -> V | None:
        """Rule 1: what 2t + 1 backed last. If there is nothing, the leader is free."""
        latest = _latest(self.carried["back"])
        return latest[1] if latest else None

    def may_back(self, ballot: int, value: V) -> bool:
        return self.is_next(ballot) and self.is_free_for(value)

    def is_next(self, ballot: int) -> bool:
        """Rule 2: one proposal in a ballot, in rising order."""
        return all(earlier < ballot for earlier, _ in self.own["back"])

    def may_accept(self, ballot: int, value: V) -> bool:
        fresh = (ballot, value) not in self.own["accept"]
        return fresh and self.is_backed(ballot, value) and self.is_current(ballot)

    def is_current(self, ballot: int) -> bool:
        """Rule 2: having backed, it accepts nothing from an earlier ballot."""
        return all(backed <= ballot for backed, _ in self.own["back"])

    def is_backed(self, ballot: int, value: V) -> bool:
        """Rule 3."""
        return (ballot, value) in self.carried["back"]

    def is_free_for(self, value: V) -> bool:
        """Rule 4: having accepted, it backs only that, or what 2t + 1 backed in a later ballot."""
        held = _latest(self.own["accept"])
        return not held or held[1] == value or self.is_released(held[0], value)

    def is_released(self, since: int, value: V) -> bool:
        return any(ballot > since and other == value for ballot, other in self.carried["back"])

    def may_sign(self, value: V) -> bool:
        """Rule 5: once, on 2t + 1 acceptances in one ballot."""
        return not self.own["sign"] and any(other == value for _, other in self.carried["accept"])


_ACTS: tuple[Act, ...] = ("propose", "back", "accept", "sign")


def _latest(votes: list[tuple[int, V]]) -> tuple[int, V] | None:
    return max(votes, key=lambda vote: vote[0], default=None)
