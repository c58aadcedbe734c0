"""Whether an order stays on its owner's trucks. "Yes" says so under one header, and "no" under
another."""

import re

from cfdp.tables.cells.answers import allowed, yes_or_no
from cfdp.tables.columns.words import meaning, words

_OWN_FLEET = {"own", "only", "fleet", "truck"}


def permits(header: str) -> bool:
    """Whether a yes lets others carry it: under "Subcontracting", but not "No subcontracting"."""
    concepts = meaning(header).concepts
    denied = "not" in concepts or "no" in words(re.sub(r"(?i)yes\W+no|no\W+yes", "", header))
    return "subcontract" in concepts and not denied


def own_only(header: str, cell: str) -> bool | None:
    """None if the cell does not say."""
    if (yes := yes_or_no(cell)) is not None:
        return yes != permits(header)
    if (may := allowed(cell)) is not None:  # Under "Own fleet", what is it that is forbidden?
        return None if "own" in meaning(header).concepts else not may
    said = meaning(cell).concepts
    if "subcontract" in said and said <= {"subcontract", "not", "id"}:
        return not permits(cell)
    return True if "own" in said and said <= _OWN_FLEET else None
