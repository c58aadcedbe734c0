"""The columns of each kind of table. A new one needs an entry here, and its field in `freight`."""

from functools import partial

from cfdp.tables.columns.schema import Column, Kind, Schema

_required, _tours = partial(Column, required=True), partial(Column, tours=True)

_HAULIER = (
    "hauler freighter carrier company owner forwarder spedition spediteur frachtfuhrer "
    "frachtfuehrer firma unternehmen transporteur frachter"
)
_WHEN = "date? time? window?"
_PICKUP, _DELIVERY = "pickup|loading", "delivery|unloading"
_LONG = "time? duration? unit? order?"
_ROUTE = (
    _required(
        "origin",
        "region",
        f"{_PICKUP}|from|start from? place? id?, sender place id?",
        "from source start pickup startfactory loading loadingplace von quelle startort "
        "abholort abholung ladeort beladeort ladestelle abgangsort ursprung herkunft",
        "place of loading",
    ),
    _required(
        "destination",
        "region",
        f"{_DELIVERY}|to|end to? place? id?, receiver place id?",
        "to target end dest delivery dropoff endfactory unloading unloadingplace nach "
        "ziel zielort lieferort entladeort entladestelle empfangsort bestimmungsort",
        "place of delivery",
    ),
)

_PARTS = ("postcode", "coordinates", "latitude", "longitude", "country")


def _parts(end: str, words: str, label: str) -> list[Column]:
    """`words` are a pattern that says which end it is."""
    patterns = (f"{words} {part} place? address? coordinates? id?" for part in _PARTS)
    return [
        Column(f"{end}_{part}", "part", pattern, label=f"{part} of {label}")
        for part, pattern in zip(_PARTS, patterns, strict=True)
    ]


_STATUS = Column(
    "status",
    "status",
    "status order? truck? id?",
    "cancelled canceled storniert storno active aktiv inactive available verfugbar verfuegbar "
    "einsatzbereit",
)
_FROM, _TO = (
    f"{_PICKUP}|from|start|sender {_PICKUP}? from?",
    f"{_DELIVERY}|to|end|receiver {_DELIVERY}? to?",
)

ORDERS = Schema(
    "orders",
    _required(
        "order",
        "id",
        "order id?",
        "id shipment consignment auftrag auftrags auftragsnummer auftragsnr sendung "
        "sendungsnummer bestellung bestellnummer",
        "order's number",
    ),
    Column("haulier", "owner", "haulier id? order?", _HAULIER),
    *_ROUTE,
    _required(
        "volume",
        "load",
        "volume|unit volume? unit? id? total? order? goods? loading?",
        "vol size quantity qty pallets volumen menge paletten lademeter stellplatze",
    ),
    Column(
        "weight",
        "weight",
        "weight unit? total? order? goods? loading?, unit total? order? goods? loading?",
        "mass grossweight gewicht masse bruttogewicht",
    ),
    Column(
        "priority",
        "priority",
        "priority order? delivery?",
        "prio urgency prioritat prioritaet dringlichkeit",
    ),
    Column(
        "class",
        "class",
        "goods|temperature class",
        "goodsclass klasse warenklasse guterklasse gueterklasse",
        "class of goods",
    ),
    Column("details", "text", short_names="detail auftragsdetails angaben"),
    _tours(
        "ready",
        "time",
        f"{_PICKUP} from|start|ready from? {_WHEN}, ready order? goods? from? {_WHEN}",
        label="earliest loading",
    ),
    _tours("pickup_until", "time", f"{_PICKUP} until|to|end|due {_WHEN}", label="latest loading"),
    _tours("delivery_from", "time", f"{_DELIVERY} from|start {_WHEN}", label="earliest delivery"),
    _tours(
        "due",
        "time",
        f"{_DELIVERY} until|to|end|due until? {_WHEN}, due order? until? {_WHEN}",
        label="latest delivery",
    ),
    _tours("pickup_window", "window", f"{_PICKUP} {_WHEN} unit?"),
    _tours("delivery_window", "window", f"{_DELIVERY} {_WHEN} unit?"),
    _tours("date", "window", "date"),
    Column("pickup_address", "text", f"{_PICKUP}|from|sender address place? id?"),
    Column("delivery_address", "text", f"{_DELIVERY}|to|receiver address place? id?"),
    Column("sender", "text", label="firm that loads"),
    Column("receiver", "text", label="firm that unloads"),
    Column("notes", "text", f"notes order? {_PICKUP}|{_DELIVERY}? special?"),
    Column("contact", "text", "contact id?"),
    _tours(
        "loading_minutes",
        "stay",
        f"loading|handling time|duration|unit {_LONG}, "
        f"{_PICKUP} service|handling|duration|unit {_PICKUP}? service? handling? {_LONG}",
        label="time that loading takes",
    ),
    _tours(
        "unloading_minutes",
        "stay",
        f"unloading|service time|duration|unit {_LONG}, "
        f"{_DELIVERY} service|handling|duration|unit {_DELIVERY}? service? handling? {_LONG}",
        label="time that unloading takes",
    ),
    _tours(
        "own_only",
        "permission",
        "own only? fleet? truck? order? answer?, subcontract not? id? order? answer?",
        label="mark for your own trucks only",
    ),
    _tours(
        "needs",
        "equipment",
        "equipment|needs equipment? needs? truck? order? special?",
        label="equipment that it needs",
    ),
    *_parts("origin", _FROM, "loading"),
    *_parts("destination", _TO, "delivery"),
    _STATUS,
)
TRUCKS = Schema(
    "trucks",
    _required(
        "truck",
        "id",
        "truck id?",
        "id vehicle lorry car plate lkw fahrzeug kennzeichen fahrzeugnummer",
        "truck's name or plate",
    ),
    Column("haulier", "owner", "haulier id? truck?", _HAULIER),
    _required(
        "position",
        "region",
        "place|start start? place? depot? truck? id?",
        "location start depot base standort startort ort",
        "place where the truck starts",
    ),
    _required(
        "capacity",
        "load",
        "capacity|volume|unit capacity? volume? unit? id? max? truck? loading? goods?",
        "volume maxvolume pallets kapazitat kapazitaet ladevolumen laderaum volumen "
        "paletten stellplatze lademeter",
    ),
    Column(
        "max_weight",
        "weight",
        "payload|capacity payload? capacity? weight? max? unit? truck? loading?, "
        "weight max|loading|goods max? loading? goods? unit?, max loading? unit",
        "payload weightlimit maximumweight nutzlast zuladung maxgewicht "
        "hochstgewicht hoechstgewicht maximalgewicht",
        "payload",
    ),
    Column(
        "classes",
        "classes",
        "goods|temperature class",
        "class klassen klasse warenklassen",
        "classes of goods",
    ),
    Column(
        "driving_minutes",
        "duration",
        "driving time? duration? max? daily? unit?",
        "lenkminuten lenkzeit drivingtime driving maxdriving",
        "driving time left",
    ),
    _tours(
        "home",
        "region",
        "home to? place? depot? id?, end|delivery|to place? depot? id?",
        label="place where it must end",
    ),
    _tours(
        "available_from",
        "time",
        f"from|start from? start? shift? truck? {_WHEN}",
        label="start of the shift",
    ),
    _tours(
        "available_until",
        "time",
        f"until|to|end|home until? end? home? shift? truck? {_WHEN}",
        label="end of the shift",
    ),
    _tours("shift", "window", f"shift|window {_WHEN} unit?"),
    _tours("date", "window", "date"),
    _tours("equipment", "equipment", "equipment|features equipment? features? truck? special?"),
    *_parts("position", "place|start|depot|from|truck start? depot? truck?", "the start"),
    *_parts("home", "home|end|delivery|to to? depot?", "the home"),
    _STATUS,
)
MAP = Schema(
    "map",
    *_ROUTE,
    _required(
        "distance",
        "distance",
        "distance|unit unit? travel? driving? total? truck?",
        "dist km kilometres kilometers entfernung distanz strecke kilometer",
    ),
    Column(
        "minutes",
        "duration",
        "time|duration|unit time? duration? unit? travel? driving? total? truck?",
        "min minuten time duration traveltime fahrzeit fahrtzeit dauer zeit",
    ),
    Column("seconds", "duration", short_names="sec sekunden"),
)
SCHEMAS = (ORDERS, TRUCKS, MAP)
_DEGREES = {"latitude": "breite", "longitude": "lange laenge"}  # Of an order, they are its size.
PLACES = Schema(
    "places",
    _required("name", "text", "place|depot|id place? id?", "name region town city ort stadt"),
    *(Column(part, "part", f"{part} coordinates? id?", _DEGREES.get(part, "")) for part in _PARTS),
)
COLUMNS = ORDERS.columns | TRUCKS.columns | MAP.columns
# For each end of an order, the columns of its street and of who is there.
DOORS = {"origin": ("pickup_address", "sender"), "destination": ("delivery_address", "receiver")}


def locators(column: str) -> tuple[str, ...]:
    """The columns that can stand for this one. Any of a place's will do."""
    parts = (f"{column}_{part}" for part in _PARTS[:-1] if f"{column}_{part}" in COLUMNS)
    return (column, *parts, *DOORS.get(column, ())[:1])


def _holding(*kinds: Kind) -> tuple[str, ...]:
    return tuple(name for kind in kinds for name, column in COLUMNS.items() if column.kind == kind)


LOADS, WEIGHTS, TEXTS = _holding("load"), _holding("weight"), _holding("text")
STAYS, EQUIPMENT = _holding("stay"), _holding("equipment")
DURATIONS = _holding("duration", "stay")
QUANTITIES = _holding("load", "weight", "distance", "duration", "stay")
# A column that holds a whole window or its day, and the columns for the window's two ends.
WINDOWS = {
    "pickup_window": ("ready", "pickup_until"),
    "delivery_window": ("delivery_from", "due"),
    "shift": ("available_from", "available_until"),
}
TIMES = ("date", *WINDOWS, *(end for ends in WINDOWS.values() for end in ends))
