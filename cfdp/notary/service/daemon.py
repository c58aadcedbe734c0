"""`cfdp node serve`: the routes and the days, side by side until a signal comes."""

import asyncio
import contextlib
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor

from audit.errors import InputError
from audit.formats.schedule import around
from audit.system.text import counted
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.run import check_keys, listen
from cfdp.notary.service.connections import Door
from cfdp.notary.service.days import Clock, Days
from cfdp.notary.service.journal import log, open_journal
from cfdp.notary.service.routes import Routes
from cfdp.notary.service.setup import Setup

__all__ = ["Setup", "serve"]


def serve(setup: Setup, clock: Clock = time.time) -> None:
    if setup.call.cutoff is None:
        raise InputError("the call has no cut-off; make one with `cfdp call --cutoff TIME`")
    check_keys(setup.call, setup.network)
    listen(setup.node_address).close()  # A wrong address must show now, and not at the cut-off.
    with listen(setup.https_address) as listener, setup.notary() as notary:
        notary.store.check()
        notary.check_lineage()
        setup.folders.root.mkdir(mode=0o700, exist_ok=True)
        open_journal()
        _warn_of_orphans(setup, notary, clock)
        with contextlib.suppress(KeyboardInterrupt, asyncio.CancelledError):
            asyncio.run(_serve(setup, notary, listener, clock))
    log.info("Stopped")


async def _serve(setup: Setup, notary: Notary, listener: socket.socket, clock: Clock) -> None:
    if task := asyncio.current_task():
        with contextlib.suppress(NotImplementedError):  # Windows has Ctrl-C alone.
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
    with ThreadPoolExecutor(1) as disk:
        days = Days(setup, notary, clock, disk)
        await days.publish()
        door = Door(Routes(days).application(), setup.identity)
        log.info(f"{setup.identity.card.name} serves https://{setup.https_address}")
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(door.serve(listener))
            tasks.create_task(days.run())


def _warn_of_orphans(setup: Setup, notary: Notary, clock: Clock) -> None:
    """A new call file leaves the receipts for the old one's open call without a run."""
    served = {call.digest for call in around(setup.call, clock()) if call}
    for inbox in setup.folders.root.glob("calls/*/inbox"):
        run, held = inbox.parent.name, len(list(inbox.iterdir()))
        settled = notary.store.finished(run) or (inbox.parent / "outcome").exists()
        if held and run not in served and not settled:
            log.warning(
                f"Call {run[:12]} has {counted(held, 'submission')}, and will not be run: "
                "it is past, or of another call file. Tell its hauliers to send again"
            )
