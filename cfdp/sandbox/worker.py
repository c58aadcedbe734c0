"""A node process of a local network: `python -m cfdp.sandbox.worker HOME NAME`.

It makes its own keys, and is told only paths: of public files, and of sealed submissions. Jobs
come as lines of JSON on standard input and events leave the same way. When standard input closes,
the process ends at once, so it never outlives its parent.

With `HOME NAME JOBS EVENTS` for each of several nodes, it forks into those. The last two are the
descriptors of their pipes.
"""

import contextlib
import gc
import json
import os
import queue
import re
import sys
import threading
from dataclasses import asdict
from pathlib import Path
from typing import Any

from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Identity
from audit.errors import Error
from audit.formats.call import Call
from audit.formats.network import Network
from cfdp.notary.node.job import Job
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.run import listen, run_call


def main(home: Path, name: str) -> None:
    gc.set_threshold(100_000)  # As for the commands.
    jobs: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
    threading.Thread(target=_read_jobs, args=(jobs,), daemon=True).start()
    listener = listen("127.0.0.1:0")
    identity = Identity.generate("notary", name, f"127.0.0.1:{listener.getsockname()[1]}")
    save_identity(identity, home)
    _emit("ready")
    while True:
        request = jobs.get()
        job = Job(
            Call.load(Path(request["call"])),
            Path(request["inbox"]),
            Path(request["outbox"]),
            status=lambda _: None,
            progress=lambda step: _emit("progress", step=asdict(step)),
            arithmetic=request["arithmetic"],
        )
        with Notary.open(home, identity, Network.trusted(Path(request["network"]))) as notary:
            result = run_call(notary, listener, job)
        _emit("done", **asdict(result), memory=_memory())


def _read_jobs(jobs: "queue.SimpleQueue[dict[str, Any]]") -> None:
    for line in sys.stdin:
        jobs.put(json.loads(line))
    os._exit(0)


def _emit(event: str, **values: object) -> None:
    print(json.dumps({"event": event, **values}), flush=True)


def _memory() -> int:
    """Peak resident bytes, where Linux tells them. `getrusage` would count the parent's too."""
    with contextlib.suppress(OSError):
        if peak := re.search(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text()):
            return int(peak[1]) * 1024
    return 0


if __name__ == "__main__":
    homes, names, reading, writing = (sys.argv[first::4] for first in (1, 2, 3, 4))
    own = 0
    if sys.platform != "win32" and reading:
        from cfdp.sandbox.forking import fork

        own = fork([(int(r), int(w)) for r, w in zip(reading, writing, strict=True)])
    try:
        main(Path(homes[own]), names[own])
    except Exception as error:
        _emit("failed", message=str(error) if isinstance(error, Error) else type(error).__name__)
        os._exit(1)
