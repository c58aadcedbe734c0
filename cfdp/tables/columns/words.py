"""What the words of an English or German header mean."""

import re
from dataclasses import dataclass
from functools import lru_cache

from cfdp.tables.cells.measures import UNITS, Unit
from cfdp.tables.cells.names import unaccented

UNKNOWN = "?"

_WORDS = {
    "": "of the in at on for a der des die das im am um fur current aktuell aktueller aktuelle "
    "planned geplant geplante requested required desired wunsch approx ca allowed permitted "
    "erlaubte zulassige local hh mm hhmm ss dd yy yyyy tt jjjj uhr "
    "ship remaining rest verbleibende",
    "id": "no nr num number nummer code ref reference referenz name amount count",
    "order": "orders shipment consignment job booking auftrag sendung bestellung bestell transport",
    "truck": "trucks vehicle lorry van plate licence license registration lkw fahrzeug kfz "
    "kennzeichen",
    "haulier": "hauler freighter carrier company owner forwarder spedition spediteur frachtfuhrer "
    "frachtfuehrer firma unternehmen",
    "pickup": "pick collect collection origin source abhol abholung abholen abgang absender",
    "loading": "load lade laden belade beladen beladung",
    "delivery": "deliver drop dropoff destination dest arrival arrive liefer lieferung anliefer "
    "anlieferung zustell zustellung ziel ankunft empfang empfanger",
    "unloading": "unload offload offloading entlade entladen entladung ablade abladen",
    "from": "after earliest open opens opening notbefore von ab fruhestens fruheste fruhester "
    "fruehestens frueheste fruehester",
    "to": "nach",
    "until": "till by before latest close closes closing bis spatestens spateste spatester "
    "spaetestens spaeteste spaetester",
    "start": "starts starting begin begins departure beginn anfang abfahrt",
    "end": "ends ending finish final ende schluss",
    "ready": "release bereit abholbereit",
    "due": "deadline frist fallig faellig falligkeit",
    "place": "city town region location site point position ort stadt stelle standort",
    "depot": "base garage yard betriebshof",
    "home": "return returns heimat ruckkehr rueckkehr zuruck",
    "address": "street adresse anschrift strasse str hausnummer hausnr",
    "postcode": "postal postalcode zip zipcode plz postleitzahl pc",
    "country": "land lkz landerkennzeichen laenderkennzeichen landercode staat iso",
    "latitude": "lat breitengrad",
    "longitude": "lon lng long langengrad laengengrad",
    "coordinates": "coords gps geo geocode latlon latlng latlong koordinaten",
    "sender": "shipper consignor verlader versender versand",
    "receiver": "consignee recipient empfaenger",
    "notes": "note remark remarks comment comments instruction instructions bemerkung bemerkungen "
    "hinweis hinweise anmerkung anmerkungen notiz kommentar",
    "status": "zustand",
    "contact": "kontakt ansprechpartner contactperson",
    "date": "day datum tag",
    "time": "times zeit zeiten uhrzeit termin datetime appointment fixtermin",
    "window": "windows slot tw fenster zeitraum",
    "shift": "available availability work working duty schicht dienst arbeit einsatz verfugbar "
    "verfuegbar verfugbarkeit",
    "driving": "drive lenk",
    "travel": "trip journey transit road fahr fahrt reise",
    "daily": "perday protag tages taglich tagliche",
    "duration": "dauer",
    "estimate": "eta etd",
    "distance": "distances dist mileage entfernung entfernungen distanz distanzen strecke",
    "volume": "vol size quantity qty space volumen menge anzahl anz zahl raum",
    "capacity": "cap kapazitat kapazitaet",
    "weight": "weights wt wgt tonnage mass gewicht masse",
    "payload": "nutzlast zuladung traglast tragfahigkeit",
    "total": "gross gesamt brutto",
    "max": "maximum limit maximal maximale maximales hochst hoechst",
    "goods": "cargo freight product waren ware guter gueter fracht ladung",
    "class": "classes category klasse klassen kategorie",
    "temperature": "temp temperatur",
    "special": "adr hazmat hazardous dangerous chilled frozen cooled refrigerated reefer "
    "gefahrgut kuhl kuehl kuhlung gekuhlt sonder",
    "equipment": "equipments skills ausstattung ausrustung ausruestung",
    "needs": "need needed requires requirement requirements anforderung anforderungen benotigt "
    "benotigte benoetigte erforderliche",
    "features": "capabilities extras merkmale",
    "service": "stop stopp dwell stand aufenthalt",
    "handling": "",
    "own": "inhouse eigen eigene eigener eigenes eigenen selbsteintritt",
    "only": "nur",
    "fleet": "vehicles fuhrpark flotte fahrzeuge",
    "subcontract": "subcontracting subcontracted subcontractable subcontractor subcontractors "
    "outsource outsourcing outsourced poolable subunternehmer fremdvergabe untervergabe weitergabe "
    "weitervergabe unterfrachtfuhrer",
    "not": "never without forbidden prohibited ban banned disallowed kein keine nicht ohne verbot "
    "verboten untersagt",
    "answer": "yes y n ja nein j may can must use be do allow possible erlaubt zulassig moglich",
    "priority": "prio urgency prioritat prioritaet dringlichkeit",
    "created": "creation placed entered invoice updated erstellt erfasst erfassung rechnung",
}
_CONCEPTS = {word: idea for idea, words in _WORDS.items() for word in (idea, *words.split())}
_SHORTEST_PART = 3
_ALSO_WORDS = {"t", "m", "h", "s", "l", "g", "to", "min", "second", "ep", "dt"}


@dataclass(frozen=True)
class Meaning:
    concepts: frozenset[str]
    units: tuple[Unit, ...]


def words(header: str) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header[:100])
    return re.findall(r"[^\W_]+", unaccented(spaced.replace("^", "")))


@lru_cache(maxsize=1024)
def meaning(header: str) -> Meaning:
    """A short word such as "min" is a unit only in brackets or at the end."""
    bracketed = {w for part in re.findall(r"[(\[]([^)\]]*)", header[:100]) for w in words(part)}
    parts = [part for word in _joined(words(header)) for part in _compound(word) or _unknown(word)]
    concepts, units = set(), []
    for place, part in enumerate(parts):
        before = parts[place - 1] if place else ""
        last = place == len(parts) - 1 and (part != "to" or before == "in")
        scaled = before.isdigit() or before in ("per", "pro", "je")
        if part in UNITS and (part not in _ALSO_WORDS or last or part in bracketed) and not scaled:
            units.append(UNITS[part])
        else:
            concepts.add(_CONCEPTS.get(part, UNKNOWN))
    return Meaning(frozenset(concepts - {""}), tuple(dict.fromkeys(units)))


def _known(word: str) -> bool:
    return word in _CONCEPTS or word in UNITS


def _joined(parts: list[str]) -> list[str]:
    """Words that belong together, such as "pick up" and "loading metres"."""
    joined: list[str] = []
    for part in parts:
        if joined and _known(joined[-1] + part) and part not in ("s", "m", "t"):
            joined[-1] += part
        else:
            joined.append(part)
    return joined


@lru_cache(maxsize=1024)
def _compound(word: str) -> tuple[str, ...] | None:
    """The known words that a compound such as "Sendungsgewicht" is made of."""
    if _known(word):
        return (word,)
    for cut in range(len(word) - _SHORTEST_PART, _SHORTEST_PART - 1, -1):
        head, tail = word[:cut], word[cut:]
        if _known(head) and (rest := _compound(tail) or _compound(tail.removeprefix("s"))):
            return (head, *rest)
    return None


def _unknown(word: str) -> tuple[str, ...]:
    """Whatever precedes them, these endings may make a compound a limit."""
    return (word, *(end for end in ("gewicht", "zeit", "termin", "klasse") if word.endswith(end)))
