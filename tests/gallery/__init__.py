"""The gallery of forgeries. Each has the check that must catch it, and says what it tries."""

from tests.gallery import disclosures, envelopes, handovers, impossible, records, settlements
from tests.gallery.case import GALLERY, Case

__all__ = [
    "GALLERY",
    "Case",
    "disclosures",
    "envelopes",
    "handovers",
    "impossible",
    "records",
    "settlements",
]
