"""Whether a row's status says that it is not to be planned."""

import re

from cfdp.tables.cells.answers import yes_or_no
from cfdp.tables.cells.names import unaccented

_OUT = re.compile(
    r"cancel|storn|annull|abgesagt|\bvoid|deleted|geloscht|reject|abgelehnt|on hold|gesperrt"
    r"|blocked|zuruckgestellt|workshop|werkstatt|repair|reparatur|maintenance|wartung|broken|breakdown"
    r"|defe[ck]t|panne|out of (service|order)|off (the )?road|ausser betrieb|stillgelegt|abgemeldet"
    r"|\bsold\b|verkauft|\bsick\b|\bkrank|urlaub|\bina[ck]tive?\b|unavailable|disabled|deaktiviert"
    r"|\b(not|nicht) (available|active|verfu|aktiv|einsatzbereit)"
)
_IN = re.compile(
    r"(open|offen|new|neu|ok|confirmed|bestatigt|booked|gebucht|ready|bereit|einsatzbereit|frei"
    r"|free|active|aktiv|available|verfue?gbar|planned|geplant|unplanned|ungeplant|released"
    r"|freigegeben|accepted|angenommen|erfasst|pending|idle|in service|im einsatz"
    r"|(not|nicht) (cancel+ed|storniert))"
)
_FLAG = re.compile(r"active|aktiv|available|verfue?gbar|einsatzbereit")


def is_out(header: str, cell: str) -> bool | None:
    """None if the cell does not say. Under "Cancelled" a yes is out, and under "Active" a no."""
    title, text = unaccented(header), unaccented(cell[:100]).replace("_", " ")
    if _IN.fullmatch(text):
        return False
    if (yes := yes_or_no(cell)) is not None and (_OUT.search(title) or _FLAG.search(title)):
        return yes == bool(_OUT.search(title))
    return True if _OUT.search(text) else None
