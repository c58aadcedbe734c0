"""Breadth first through every state that a model can reach."""

from collections import deque
from typing import NamedTuple


class Outcome(NamedTuple):
    """With a `flaw`, `steps` is a shortest way to it."""

    states: int
    flaw: str | None = None
    steps: tuple[str, ...] = ()


def explore(model):
    """A model has a `start`, `moves(state)` with their names, `flaw(state)` and `key(state)`."""
    seen, queue = {model.key(model.start)}, deque([(model.start, ())])
    while queue:
        state, steps = queue.popleft()
        if flaw := model.flaw(state):
            return Outcome(len(seen), flaw, steps)
        for step, following in model.moves(state):
            if (key := model.key(following)) not in seen:
                seen.add(key)
                queue.append((following, (*steps, step)))
    return Outcome(len(seen))
