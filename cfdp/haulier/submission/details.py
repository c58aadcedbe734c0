"""What only an order's carrier reads, packed into the one text that the nodes pass on.

The free details come first. Each further part begins with a control character that names it, so
an order with nothing but details is packed as in format 1.
"""

import re

from audit.encoding.quantities import decimal
from audit.formats.call import Call, Terms
from cfdp.freight import Order

_TAGS = {
    "pickup_address": "\x01",
    "delivery_address": "\x02",
    "contact": "\x03",
    "volume": "\x04",
    "weight": "\x05",
}


def in_parts(terms: Terms) -> bool:
    """A call of format 1 has plain details."""
    return not (isinstance(terms, Call) and terms.format == 1)


def words(order: Order) -> str:
    """Without the true quantities."""
    text = _plain(order.details)
    for name in ("pickup_address", "delivery_address", "contact"):
        if value := getattr(order, name):
            text += _TAGS[name] + _plain(value)
    return text


def quantities(order: Order) -> str:
    weight = _TAGS["weight"] + decimal(order.weight) if order.weight else ""
    return _TAGS["volume"] + decimal(order.volume) + weight


def pack(terms: Terms, order: Order) -> str:
    """The true quantities go along if there is room; the carrier has the rounded ones anyway.

    So do addresses and contact on direct rides, whose calls may be sized for the details alone.
    """
    if not in_parts(terms):
        return order.details
    choices = [words(order) + quantities(order), words(order)]
    if terms.settings.strategy != "tours":
        choices.append(_plain(order.details))
    room = terms.settings.details_bytes
    return next((text for text in choices if len(text.encode()) <= room), choices[-1])


def unpack(terms: Terms, text: str) -> dict[str, str]:
    """Never fails, whatever the owner wrote. A part that comes twice counts as it first came."""
    details, *rest = re.split("([\x01-\x05])", text) if in_parts(terms) else [text]
    found = dict(reversed(list(zip(rest[::2], rest[1::2], strict=True))))
    return {"details": details} | {name: found.get(tag, "") for name, tag in _TAGS.items()}


def _plain(text: str) -> str:
    return re.sub("[\x01-\x05]", " ", text)
