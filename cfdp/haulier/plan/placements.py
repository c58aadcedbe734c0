"""What a haulier learns of its own orders: whether they ride, and when."""

from collections.abc import Collection, Sequence

from audit.crypto.field import Array
from audit.formats.call import Terms
from audit.system.text import quoted
from cfdp.haulier.plan import reasons
from cfdp.haulier.plan.cargo import check
from cfdp.haulier.plan.model import Between, Placement
from cfdp.haulier.submission.rows import Memo


def placements(
    terms: Terms, memo: Memo, owned: Array, hauliers: Sequence[str], carried: Collection[str]
) -> list[Placement]:
    """`carried` are the fingerprints of the orders on the haulier's own trucks."""
    settings, found = terms.settings, []
    classes = dict(enumerate(settings.classes))
    for n, (order, row) in enumerate(zip(memo.orders, owned.tolist(), strict=True)):
        status, carrier, *times = row
        check(
            status in reasons.STATUSES and carrier <= len(hauliers), "an order has no known status"
        )
        goods_class = classes.get(memo.classes[n]) if memo.classes else None
        reason = reasons.reason(
            settings, status, goods_class, bool(memo.own_only and memo.own_only[n])
        )
        told = _within(order, times, memo.windows[n]) if times and not reason else {}
        name = hauliers[carrier - 1] if carrier else None
        given = bool(memo.prints) and not reason and memo.prints[n] not in carried
        found.append(Placement(order=order, reason=reason, carrier=name, given=given, **told))
    local = [Placement(order=o, reason=reasons.SAME_REGION, carrier=None) for o in memo.left_out]
    return found + local


def _within(order: str, times: Sequence[int], windows: Sequence[int]) -> dict[str, Between]:
    """The nodes round the times outwards, but the order's own windows still hold."""
    told = {}
    for name, n in (("loading", 0), ("unloading", 2)):
        earliest, latest = max(times[n], windows[n]), min(times[n + 1], windows[n + 1])
        check(earliest <= latest, f"the {name} of order {quoted(order)} would miss its window")
        told[name] = Between(earliest=earliest, latest=latest)
    return told
