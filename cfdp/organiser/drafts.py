"""Every haulier's part of an instance, ready to seal. This needs no node, and no key."""

from collections.abc import Sequence
from dataclasses import dataclass

from audit.formats.call import Terms
from cfdp.freight import Instance
from cfdp.haulier.plan import Schedule, read_schedule
from cfdp.haulier.submission.own_plan import Watcher, with_own_plans
from cfdp.haulier.submission.rows import Encoded, encode


@dataclass(frozen=True)
class Drafts:
    parts: list[Encoded]
    own_plans: dict[str, Schedule]  # empty if the call has none


def draft(
    terms: Terms, instance: Instance, hauliers: Sequence[str], watcher: Watcher | None = None
) -> Drafts:
    parts = [encode(terms, instance.of(name), n, instance) for n, name in enumerate(hauliers)]
    parts, plans = with_own_plans(terms, parts, watcher=watcher)
    own = zip(hauliers, parts, plans, strict=False)
    return Drafts(parts, {name: read_schedule(terms, part.memo, rows) for name, part, rows in own})
