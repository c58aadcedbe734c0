"""From the fields of submitted rows to the plain solver's orders and trucks."""

from collections.abc import Mapping

from audit.formats.call import Settings
from verifier.replay.rules1.model import Load, Truck


def order(number: int, row: Mapping[str, int], settings: Settings) -> Load:
    return Load(
        (number,),
        owner=row["haulier"],
        origin=row["origin"],
        destination=row["destination"],
        volume=row["volume"],
        weight=row.get("weight", 0),
        priority=row.get("priority", 0),
        goods_class=row.get("class", 0),
        ready=row.get("ready", 0),
        pickup_until=row.get("pickup_until", settings.horizon),
        delivery_from=row.get("delivery_from", 0),
        due=row.get("due", settings.horizon),
    )


def truck(row: Mapping[str, int], settings: Settings) -> Truck:
    ordinary = len(settings.classes)
    return Truck(
        owner=row["haulier"],
        number=row["number"],
        position=row["position"],
        capacity=row["capacity"],
        max_weight=None if row.get("any_weight", 1) else row["max_weight"],
        classes=frozenset([*(c for c in range(ordinary) if row["classes"] >> c & 1), ordinary]),
        driving=None if row.get("any_driving", 1) else row["driving"],
        home=None if row.get("any_home", 1) else row["home"],
        available_from=row.get("available_from", 0),
        available_until=row.get("available_until", settings.horizon),
    )
