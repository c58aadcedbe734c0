"""What only an order's carrier reads, packed into the one text that the nodes pass on.

The free details come first. Each further part begins with a control character that names it, so
an order with nothing but details is packed as in format 1.
"""

import re
from dataclasses import replace

from audit.encoding.quantities import decimal
from audit.formats.call import Call, Terms
from cfdp.freight import Order, label_of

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


def address(name: str, street: str, place: str) -> str:
    """A line for each. The town comes last, and once."""
    label = label_of(place)
    if label and street.endswith(label):
        street = street.removesuffix(label).rstrip(" ,;\n")
    return "\n".join(filter(None, (name, street, label)))


def words(order: Order) -> str:
    """Without the true quantities."""
    parts = {
        "pickup_address": address(order.sender, order.pickup_address, order.origin),
        "delivery_address": address(order.receiver, order.delivery_address, order.destination),
        "contact": order.contact,
    }
    text = _plain("; ".join(filter(None, (order.details, order.notes))))
    return text + "".join(_TAGS[name] + _plain(value) for name, value in parts.items() if value)


def quantities(order: Order) -> str:
    weight = _TAGS["weight"] + decimal(order.weight) if order.weight else ""
    return _TAGS["volume"] + decimal(order.volume) + weight


def pack(terms: Terms, order: Order) -> str:
    """As much as the call has room for, which may be sized for the details alone.

    First the true quantities go, as the carrier has the rounded ones anyway; then the notes and the
    names. The towns stay wherever the plan counts on them, and on a tour the addresses do.
    """
    if not in_parts(terms):
        return order.details
    brief = replace(order, notes="", sender="", receiver="")
    choices = [words(order) + quantities(order)]
    choices += map(words, (order, replace(order, notes=""), brief))
    if not terms.addressed:
        choices.append(words(replace(brief, origin="", destination="")))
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
