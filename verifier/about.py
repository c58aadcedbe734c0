"""When a run was, and whose."""

import contextlib
from datetime import UTC, datetime

from audit.errors import Error
from audit.formats.schedule import local
from audit.formats.transcript import Transcript


def day_of(run: Transcript) -> str | None:
    """The day that it planned; or else that of its cut-off, or of its last submission."""
    call = run.call
    with contextlib.suppress(Error, OverflowError, ValueError, OSError):  # Nothing checks dates.
        if moment := call.settings.start or call.cutoff:
            return local(call, moment).date().isoformat()
        created = max(entry.header.created for entry in run.entries)
        return datetime.fromtimestamp(created // 10**6, UTC).date().isoformat()
    return None


def notaries_of(run: Transcript) -> list[dict[str, str]]:
    return [{"name": card.name, "fingerprint": card.fingerprint} for card in run.network.nodes]
