"""Recognising columns by their English or German headers."""

import re
from dataclasses import dataclass
from functools import lru_cache

from cfdp.tables.source import unaccented

_HAULIER = (
    "hauler freighter carrier company owner forwarder spedition spediteur frachtfuhrer "
    "frachtfuehrer firma unternehmen transporteur frachter"
)
_ROUTE = {
    "origin": "from source start pickup startfactory loading loadingplace von quelle startort "
    "abholort abholung ladeort beladeort ladestelle abgangsort ursprung herkunft",
    "destination": "to target end dest delivery dropoff endfactory unloading unloadingplace nach "
    "ziel zielort lieferort entladeort entladestelle empfangsort bestimmungsort",
}

# Words after a header that do not change what it means.
_FILLERS = {"id", "no", "nr", "num", "number", "nummer", "name", "code", "city", "region", "in"}
_UNITS = {
    **dict.fromkeys(("m3", "cbm"), "m3"),
    **dict.fromkeys(("pallets", "paletten", "pal", "plt"), "pallets"),
    **dict.fromkeys(("t", "tonnes", "tons", "tonnen"), "t"),
    **dict.fromkeys(("min", "minutes", "minuten"), "min"),
    **dict.fromkeys(("h", "hours", "std", "stunden"), "h"),
    **dict.fromkeys(("s", "sec", "seconds", "sekunden"), "s"),
    **{unit: unit for unit in ("kg", "lb", "ldm", "km", "m", "mi")},
}


@dataclass(frozen=True)
class Schema:
    """The columns of one kind of table, each with its other names."""

    name: str
    aliases: dict[str, str]
    required: tuple[str, ...]

    def recognise(self, header: str) -> tuple[str, int] | None:
        """The column that a header names, and how far the header is from the column's own name."""
        for distance, spelling in enumerate(_spellings(header)):
            for column, aliases in self.aliases.items():
                if spelling == column.replace("_", ""):
                    return column, min(distance, 1)
                if spelling in aliases.split():
                    return column, 2
        return None


ORDERS = Schema(
    "orders",
    {
        "order": "id shipment consignment auftrag auftrags auftragsnummer auftragsnr sendung "
        "sendungsnummer bestellung bestellnummer",
        "haulier": _HAULIER,
        **_ROUTE,
        "volume": "vol size quantity qty pallets volumen menge paletten lademeter stellplatze",
        "weight": "mass grossweight gewicht masse bruttogewicht",
        "priority": "prio urgency prioritat prioritaet dringlichkeit",
        "class": "goodsclass klasse warenklasse guterklasse gueterklasse",
        "details": "detail auftragsdetails angaben",
        **dict.fromkeys(("ready", "pickup_until", "delivery_from", "due"), ""),
        **dict.fromkeys(("pickup_address", "delivery_address", "contact"), ""),
    },
    ("order", "origin", "destination", "volume"),
)
TRUCKS = Schema(
    "trucks",
    {
        "truck": "id vehicle lorry car plate lkw fahrzeug kennzeichen fahrzeugnummer",
        "haulier": _HAULIER,
        "position": "location start depot base standort startort ort",
        "capacity": "volume maxvolume pallets kapazitat kapazitaet ladevolumen laderaum volumen "
        "paletten stellplatze lademeter",
        "max_weight": "payload weightlimit maximumweight nutzlast zuladung maxgewicht "
        "hochstgewicht hoechstgewicht maximalgewicht",
        "classes": "class klassen klasse warenklassen",
        "driving_minutes": "lenkminuten lenkzeit drivingtime driving maxdriving",
        **dict.fromkeys(("home", "available_from", "available_until"), ""),
    },
    ("truck", "position", "capacity"),
)
MAP = Schema(
    "map",
    {
        **_ROUTE,
        "distance": "dist km kilometres kilometers entfernung distanz strecke kilometer",
        "minutes": "min minuten time duration traveltime fahrzeit fahrtzeit dauer zeit",
        "seconds": "sec sekunden",
    },
    ("origin", "destination", "distance"),
)
SCHEMAS = (ORDERS, TRUCKS, MAP)


def unit(header: str) -> str | None:
    """The unit that a header states, as in "Gewicht (kg)" or "driving_minutes"."""
    words = _words(header)
    if words and words[-1].endswith("minuten"):
        return "min"
    return _UNITS.get(words[-1]) if words else None


def _words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:100])
    return re.findall(r"[^\W_]+", unaccented(spaced))


@lru_cache(maxsize=1024)
def _spellings(header: str) -> tuple[str, ...]:
    """The header run together, and again with each trailing unit or filler taken off."""
    spellings = []
    for words in (_words(header), _words(header.lower())):
        spellings.append("".join(words))
        while len(words) > 1 and (words[-1] in _FILLERS or words[-1] in _UNITS):
            words = words[:-1]
            spellings.append("".join(words))
    return tuple(dict.fromkeys(spellings))
