"""One mutation: in `file`, `old` becomes `new`, and then `test` must fail."""

from typing import NamedTuple


class Mutation(NamedTuple):
    name: str
    file: str
    old: str
    new: str
    test: str
