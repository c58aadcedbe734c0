"""One meeting of the nodes, in a process of its own, so that the service goes on answering.

The job is one line of JSON on standard input, and events leave the same way. When standard input
closes the process ends at once, so it never outlives its service.
"""

import gc
import json
import os
import sys
import threading
import time
from pathlib import Path
from typing import Any

from audit.crypto.keyfile import KeyFile, unlocked
from audit.formats.call import Call
from audit.formats.network import Network
from cfdp.engine.peers import Deadlines
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.progress import Forecast
from cfdp.notary.node.run import Job, NothingToPlan, listen, run_call
from cfdp.notary.service.journal import describe
from cfdp.notary.service.meeting import Event
from cfdp.notary.service.setup import Folders


def main() -> None:
    gc.set_threshold(100_000)  # As for the commands.
    request = json.loads(sys.stdin.readline())
    threading.Thread(target=_follow_service, daemon=True).start()
    try:
        _meet(request)
    except NothingToPlan:
        _emit("empty")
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
        waiting=lambda text: _emit("waiting", text),
    )
    with (
        Notary.open(folders.home, identity, Network.from_json(request["network"])) as notary,
        listen(request["listen"]) as listener,
    ):
        run_call(notary, listener, job)


def _follow_service() -> None:
    sys.stdin.read()
    os._exit(1)


def _emit(event: Event, text: str = "") -> None:
    print(json.dumps([event, text]), flush=True)


if __name__ == "__main__":
    main()
