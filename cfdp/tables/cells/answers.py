"""Cells that say yes or no, or how urgent an order is."""

from cfdp.tables.cells.names import unaccented
from cfdp.tables.source import Truth

_YES = (
    "yes,y,true,1,x,ja,j,wahr,\u2713,\u2714,\u2714\ufe0f,\u2611,\u2705,required,needed,available,"
    "fitted,erforderlich,notig,benotigt,notwendig,vorhanden"
)
_NO = (
    "no,n,false,0,nein,falsch,\u2610,\u274c,without,ohne,kein,keine,not required,not needed,"
    "not available,nicht erforderlich,nicht notig,nicht benotigt,nicht notwendig,nicht vorhanden"
)
_ALLOWED = "allowed,permitted,possible,erlaubt,zulassig,gestattet,moglich"
_FORBIDDEN = (
    "forbidden,prohibited,not allowed,not permitted,not possible,never,verboten,untersagt,"
    "unzulassig,nicht erlaubt,nicht zulassig,nicht gestattet,nicht moglich"
)
_URGENCIES = (
    "urgent,critical,very high,highest,top,asap,express,rush,dringend,kritisch,sehr hoch,eilig",
    "high,important,hoch,wichtig,a",
    "medium,normal,standard,regular,mid,mittel,b",
    "low,lowest,very low,economy,niedrig,gering,sehr niedrig,c",
)


def urgency(cell: str) -> int | None:
    """From 1 for "urgent" to 4 for "low"."""
    text = unaccented(cell[:40]).strip(".!")
    return next((n for n, words in enumerate(_URGENCIES, 1) if text in words.split(",")), None)


def yes_or_no(cell: str) -> bool | None:
    return cell.value if isinstance(cell, Truth) else _among(cell, _YES, _NO)


def allowed(cell: str) -> bool | None:
    return _among(cell, _ALLOWED, _FORBIDDEN)


def _among(cell: str, true: str, false: str) -> bool | None:
    text = unaccented(cell[:40]).strip(".!").replace("ae", "a").replace("oe", "o")
    return True if text in true.split(",") else False if text in false.split(",") else None
