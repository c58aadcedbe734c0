"""One meeting of the nodes, in a process of its own, so that the service goes on answering.

The job is one line of JSON on standard input, and events leave the same way. A further line says
that the deadline has passed. When standard input closes the process ends at once, so it never
outlives its service.
"""

import gc
import json
import os
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from audit.crypto.keyfile import KeyFile, unlocked
from audit.formats.call import Call
from audit.formats.network import Network
from cfdp.engine.peers import Deadlines
from cfdp.notary.node.job import Job, NoPlan, NothingToPlan
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.progress import Forecast
from cfdp.notary.node.run import listen, run_call
from cfdp.notary.node.waiving import waive
from cfdp.notary.service.journal import describe
from cfdp.notary.service.meeting import Event
from cfdp.notary.service.setup import Folders


def main() -> None:
    gc.set_threshold(100_000)  # As for the commands.
    request = json.loads(sys.stdin.readline())
    threading.Thread(target=_follow_service, args=(request,), daemon=True).start()
    try:
        _meet(request)
    except NoPlan:  # The service finds the waivers in the store.
        pass
    except Exception as error:
        # The lines after the first advise a notary who runs the node by hand.
        _emit("failed", describe(error).split("\n")[0])
    os._exit(0)


def _meet(request: dict[str, Any]) -> None:
    folders, call = Folders(Path(request["home"])), Call.from_json(request["call"])
    identity = unlocked(KeyFile.from_json(request["keys"]))
    assert identity
    left = Forecast().left
    job = Job(
        call,
        folders.inbox(call.digest),
        folders.outbox,
        status=lambda text: _emit("status", text),
        progress=lambda step: _emit("progress", step.line(left(step.share, time.monotonic()))),
        deadlines=Deadlines(request["wait"], request["timeout"]),
        attempts=request["attempts"],
        overdue=lambda: request["overdue"],
        waiting=lambda text, nodes: _emit("waiting", text, nodes),
        failed=lambda text: _emit("failed", text),
    )
    with (
        Notary.open(folders.home, identity, Network.from_json(request["network"])) as notary,
        listen(request["listen"]) as listener,
    ):
        try:
            run_call(notary, listener, job)
        except NothingToPlan:
            waive(notary, call.digest, "empty")


def _follow_service(request: dict[str, Any]) -> None:
    for _ in sys.stdin:
        request["overdue"] = True
    os._exit(1)


def _emit(event: Event, text: str, nodes: Sequence[int] = ()) -> None:
    print(json.dumps([event, text, nodes]), flush=True)


if __name__ == "__main__":
    main()
