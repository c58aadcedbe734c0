"""Starting the solver's process, and listening to it. Between two, the service holds its port."""

import asyncio
import contextlib
import json
import os
import sys
from collections.abc import Callable
from typing import Literal

from audit.crypto.keyfile import key_file
from audit.formats.call import Call
from cfdp.engine import tls
from cfdp.notary.node.run import listen
from cfdp.notary.service.setup import Setup

Event = Literal["waiting", "status", "progress", "failed"]
Hear = Callable[[Event, str, list[int]], None]  # with words for people, and the absent nodes

COMMAND = [sys.executable, "-P", "-m", "cfdp.notary.service.solver"]
_WAIT = 600.0  # seconds for which one meeting waits for the peers
_PARTING = 5.0  # to put an abort on record


class _HangUp(asyncio.Protocol):
    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        transport.close()


async def hold_port(setup: Setup) -> asyncio.Server:
    """It shows the node's certificate and hangs up, so that the peers can test the way there."""
    return await asyncio.get_running_loop().create_server(
        _HangUp,
        sock=listen(setup.node_address),
        ssl=tls.context(setup.identity, setup.network.nodes, server=True),
        ssl_handshake_timeout=10,
        ssl_shutdown_timeout=1,
    )


async def meet(setup: Setup, call: Call, overdue: asyncio.Event, hear: Hear) -> None:
    job = {
        "home": str(setup.home),
        "keys": key_file(setup.identity).model_dump(),  # A passphrase is asked for only once.
        "network": setup.network.model_dump(),
        "call": call.model_dump(),
        "listen": setup.node_address,
        "wait": _WAIT,
        "timeout": setup.timeout,
        "attempts": setup.attempts,
        "overdue": overdue.is_set(),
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
    process.stdin.write(json.dumps(job).encode() + b"\n")
    telling = asyncio.create_task(_tell_when(overdue, process.stdin))
    try:
        async for line in process.stdout:
            with contextlib.suppress(ValueError):
                hear(*json.loads(line))
        if status := await process.wait():
            hear("failed", f"the solver's process ended with status {status}", [])
    finally:
        telling.cancel()
        for end in (process.terminate, process.kill):  # One that hangs would keep the store's lock.
            if process.returncode is None:
                with contextlib.suppress(ProcessLookupError, TimeoutError):
                    end()
                    await asyncio.wait_for(process.wait(), _PARTING)
        process.stdin.close()


async def _tell_when(overdue: asyncio.Event, solver: asyncio.StreamWriter) -> None:
    await overdue.wait()
    solver.write(b"overdue\n")
