"""All hauliers' submitted rows as two tables, with what is public about each row."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from audit.formats import layout
from audit.formats.call import Terms
from cfdp.circuit.gadgets import sorting
from cfdp.circuit.gadgets.table import Table
from cfdp.circuit.gates import Shared


@dataclass(frozen=True)
class Input:
    """One haulier's rows, laid out as in audit.formats.layout."""

    haulier: int
    orders: Shared
    trucks: Shared
    details: Shared


def hauliers(inputs: Sequence[Input]) -> int:
    return 1 + max((own.haulier for own in inputs), default=0)


def orders(terms: Terms, inputs: Sequence[Input]) -> Table:
    """Its columns, `index`: its number in the run, and `owner`: its haulier, in bits.

    `own_offset` is the number of rows that the own plans of the hauliers before it have.
    """
    shape = layout.order_layout(terms)
    rows = stacked([i.orders for i in inputs], shape.width)
    owners = np.array([i.haulier for i in inputs for _ in i.orders], np.int64)
    owner = layout.bits(owners, max(1, (hauliers(inputs) - 1).bit_length()))
    table = Table(shape.blocks(rows), owner=owner, index=sorting.numbered(len(rows)))
    return table.adding(**_offsets(terms, inputs, [len(i.orders) for i in inputs]))


def trucks(terms: Terms, inputs: Sequence[Input]) -> Table:
    """The same, with `tag` for `owner`: its haulier plus one, and its number among that one's."""
    shape = layout.truck_layout(terms)
    rows = stacked([i.trucks for i in inputs], shape.width)
    tags = [(i.haulier + 1, number) for i in inputs for number in range(len(i.trucks))]
    tag = np.array(tags, np.int64).reshape(-1, 2)
    table = Table(shape.blocks(rows), tag=tag, index=sorting.numbered(len(rows)))
    return table.adding(**_offsets(terms, inputs, [len(i.trucks) for i in inputs]))


def stacked(blocks: Sequence[Shared], width: int) -> Shared:
    """`vstack` that also takes no blocks at all."""
    return np.vstack([np.zeros((0, width), np.int64), *blocks])


def _offsets(terms: Terms, inputs: Sequence[Input], counts: list[int]) -> Table:
    if not terms.settings.own_plans:
        return Table()
    sizes = np.array([len(i.trucks) + 2 * len(i.orders) for i in inputs], np.int64)
    return Table(own_offset=np.repeat(sizes.cumsum() - sizes, counts)[:, None])
