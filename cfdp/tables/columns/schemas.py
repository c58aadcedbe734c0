"""The columns of each kind of table, and the headers that name them.

A header is one of a column's short names, or else its words fit one of the column's patterns. In a
pattern, `a|b` is either concept of `words.py`, and `a?` may be absent. `unit` is any unit that
suits the column. Every word of the header must have its place in the pattern.
"""

from dataclasses import dataclass
from functools import lru_cache

from cfdp.tables.cells.measures import DISTANCE, TIME, WEIGHT, Unit
from cfdp.tables.columns.words import meaning, words

OWN_NAME, SHORT_NAME, BY_WORDS = 0, 2, 3  # How well a header names a column. Less is better.

LOADS = ("volume", "capacity")
WEIGHTS = ("weight", "max_weight")
DURATIONS = ("minutes", "driving_minutes", "seconds")
QUANTITIES = (*LOADS, *WEIGHTS, "distance", *DURATIONS)
# A column that holds a whole window or its day, and the columns for the window's two ends.
WINDOWS = {
    "pickup_window": ("ready", "pickup_until"),
    "delivery_window": ("delivery_from", "due"),
    "shift": ("available_from", "available_until"),
}
TIMES = ("date", *WINDOWS, *(end for ends in WINDOWS.values() for end in ends))
TEXTS = ("details", "pickup_address", "delivery_address", "contact")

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

# Words after a short name that do not change which column it is.
_TRAILING = (
    "id no nr num number nummer name code city region in m3 cbm pallets paletten pal plt t tonnes "
    "tons tonnen min minutes minuten h hours std stunden s sec seconds sekunden kg lb ldm km m mi"
)
_WHEN = "date? time? window?"
_PICKUP, _DELIVERY = "pickup|loading", "delivery|unloading"
_ROUTE_PATTERNS = {
    "origin": f"{_PICKUP}|from|start from? place? id?",
    "destination": f"{_DELIVERY}|to|end to? place? id?",
}


@dataclass(frozen=True)
class Schema:
    name: str
    short_names: dict[str, str]
    patterns: dict[str, str]  # Several for one column are parted by commas.
    required: tuple[str, ...]

    def __contains__(self, column: str) -> bool:
        return column in self.short_names or column in self.patterns

    @property
    def columns(self) -> list[str]:
        return list(self.short_names | self.patterns)

    def recognise(self, header: str) -> dict[str, int]:
        """The columns that a header may name, each with how well it does, the best first."""
        ranks = dict([named] if (named := self._by_name(header)) else [])
        found = meaning(header)
        concepts = found.concepts | ({"unit"} if found.units else set())
        for column, patterns in self.patterns.items():
            suited = len(found.units) < 2 and all(suits(column, unit) for unit in found.units)
            if suited and any(_fits(concepts, pattern) for pattern in patterns.split(",")):
                ranks.setdefault(column, BY_WORDS)
        return ranks

    def _by_name(self, header: str) -> tuple[str, int] | None:
        for distance, spelling in enumerate(_spellings(header)):
            for column in self.columns:
                if spelling == column.replace("_", "") and column not in ("date", *WINDOWS):
                    return column, OWN_NAME + min(distance, 1)
                if spelling in self.short_names.get(column, "").split():
                    return column, SHORT_NAME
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
    },
    {
        "order": "order id?",
        "haulier": "haulier id? order?",
        **_ROUTE_PATTERNS,
        "volume": "volume|unit volume? unit? id? total? order? goods? loading?",
        "weight": "weight unit? total? order? goods? loading?, unit total? order? goods? loading?",
        "priority": "priority order? delivery?",
        "class": "goods|temperature class",
        "ready": f"{_PICKUP} from|start|ready from? {_WHEN}, ready order? goods? from? {_WHEN}",
        "pickup_until": f"{_PICKUP} until|to|end|due {_WHEN}",
        "delivery_from": f"{_DELIVERY} from|start {_WHEN}",
        "due": f"{_DELIVERY} until|to|end|due until? {_WHEN}, due order? until? {_WHEN}",
        "pickup_window": f"{_PICKUP} {_WHEN} unit?",
        "delivery_window": f"{_DELIVERY} {_WHEN} unit?",
        "date": "date",
        "pickup_address": f"{_PICKUP}|from address",
        "delivery_address": f"{_DELIVERY}|to address",
        "contact": "contact id?",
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
    },
    {
        "truck": "truck id?",
        "haulier": "haulier id? truck?",
        "position": "place|start start? place? depot? truck? id?",
        "capacity": "capacity|volume|unit capacity? volume? unit? id? max? truck? loading? goods?",
        "max_weight": "payload|capacity payload? capacity? weight? max? unit? truck? loading?, "
        "weight max|loading|goods max? loading? goods? unit?, max loading? unit",
        "classes": "goods|temperature class",
        "driving_minutes": "driving time? duration? max? daily? unit?",
        "home": "home to? place? depot? id?, end|delivery|to place? depot? id?",
        "available_from": f"from|start from? start? shift? truck? {_WHEN}",
        "available_until": f"until|to|end|home until? end? home? shift? truck? {_WHEN}",
        "shift": f"shift|window {_WHEN} unit?",
        "date": "date",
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
    {
        **_ROUTE_PATTERNS,
        "distance": "distance|unit unit? travel? driving? total? truck?",
        "minutes": "time|duration|unit time? duration? unit? travel? driving? total? truck?",
    },
    ("origin", "destination", "distance"),
)
SCHEMAS = (ORDERS, TRUCKS, MAP)


def suits(column: str, unit: Unit) -> bool:
    """Whether the unit speaks for the column. A weight alone does not make a volume."""
    if column in LOADS:
        return unit.dimension not in (WEIGHT, DISTANCE, TIME)
    return unit.dimension == (
        WEIGHT if column in WEIGHTS else column if column == DISTANCE else TIME
    )


def _fits(concepts: frozenset[str], pattern: str) -> bool:
    slots = {slot: set(slot.rstrip("?").split("|")) for slot in pattern.split()}
    filled = all(slot.endswith("?") or concepts & options for slot, options in slots.items())
    return filled and concepts <= set().union(*slots.values())


@lru_cache(maxsize=1024)
def _spellings(header: str) -> tuple[str, ...]:
    """The header run together, and again with each trailing unit or filler taken off."""
    spellings = []
    for parts in (words(header), words(header.lower())):
        spellings.append("".join(parts))
        while len(parts) > 1 and parts[-1] in _TRAILING.split():
            parts = parts[:-1]
            spellings.append("".join(parts))
    return tuple(dict.fromkeys(spellings))
