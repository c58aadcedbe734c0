"""Starting the solver's process, and listening to it."""

import asyncio
import contextlib
import json
import os
import sys
from collections.abc import Callable
from typing import Literal

from audit.crypto.keyfile import key_file
from audit.formats.call import Call
from cfdp.notary.service.setup import Setup

Event = Literal["waiting", "status", "progress", "empty", "failed"]

COMMAND = [sys.executable, "-P", "-m", "cfdp.notary.service.solver"]
_PARTING = 5.0  # seconds to put an abort on record


async def meet(setup: Setup, call: Call, wait: float, hear: Callable[[Event, str], None]) -> None:
    """`hear` gets each event with a text, which is only for people to read."""
    job = {
        "home": str(setup.home),
        "keys": key_file(setup.identity).model_dump(),  # A passphrase is asked for only once.
        "network": setup.network.model_dump(),
        "call": call.model_dump(),
        "listen": setup.node_address,
        "wait": wait,
        "timeout": setup.timeout,
        "attempts": setup.attempts,
    }
    process = await asyncio.create_subprocess_exec(
        *COMMAND,
        stdin=asyncio.subprocess.PIPE,
        stdout=asyncio.subprocess.PIPE,
        stderr=asyncio.subprocess.DEVNULL,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        start_new_session=True,  # Ctrl-C reaches the service, which stops the solver.
    )
    assert process.stdin and process.stdout
    try:
        process.stdin.write(json.dumps(job).encode() + b"\n")
        async for line in process.stdout:
            with contextlib.suppress(ValueError):
                hear(*json.loads(line))
        if status := await process.wait():
            hear("failed", f"the solver's process ended with status {status}")
    finally:
        if process.returncode is None:
            with contextlib.suppress(ProcessLookupError, TimeoutError):
                process.terminate()
                await asyncio.wait_for(process.wait(), _PARTING)
        process.stdin.close()
