"""Erasing the service's files of runs whose shares are gone."""

import shutil

from cfdp.notary.node.notary import Notary
from cfdp.notary.node.recording import erase_tapes
from cfdp.notary.service.complaints import Complaints
from cfdp.notary.service.setup import Folders


def erase_files(notary: Notary, before: float) -> None:
    """The submissions of calls that closed before that time, and what went with their runs."""
    folders, store = Folders(notary.store.home), notary.store
    erase_tapes(notary, before)
    old = [a for a in store.attempts() if a.state == "finished" and a.changed <= before]
    for attempt in old:
        for path in folders.outbox.glob(f"outputs/*/{attempt.number:06}-*"):
            path.unlink()
    Complaints(notary).erase({attempt.run for attempt in old})
    for marker in folders.root.glob("calls/*/closed"):
        run = marker.parent.name
        # A call that can still be run has receipts to honour.
        over = store.finished(run) or (marker.parent / "outcome").exists()
        if over and marker.stat().st_mtime <= before and folders.inbox(run).exists():
            shutil.rmtree(folders.inbox(run))
