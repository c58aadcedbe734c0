"""`cfdp node serve`: the routes and the days, side by side until a signal comes."""

import asyncio
import contextlib
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor

from audit.errors import Error
from audit.system.text import counted
from cfdp.notary.node.run import listen
from cfdp.notary.service.board import Board
from cfdp.notary.service.calendar import Calendar, Clock
from cfdp.notary.service.connections import Door
from cfdp.notary.service.days import Days
from cfdp.notary.service.journal import log, open_journal
from cfdp.notary.service.routes import Routes
from cfdp.notary.service.setup import Setup

__all__ = ["Setup", "serve"]


def serve(setup: Setup, clock: Clock = time.time) -> None:
    with setup.notary() as notary:
        notary.store.check()
        notary.check_lineage()
        setup.folders.root.mkdir(mode=0o700, exist_ok=True)
        open_journal()
        calendar = Calendar(setup, clock)
        calendar.remember(notary.former_hauliers())
        board = Board(calendar, notary)
        with listen(board.setup.https_address) as listener:
            listen(board.setup.node_address).close()  # A wrong address must stop the start.
            _warn_of_orphans(board)
            with contextlib.suppress(KeyboardInterrupt, asyncio.CancelledError):
                asyncio.run(_serve(board, listener))
    log.info("Stopped")


async def _serve(board: Board, listener: socket.socket) -> None:
    if task := asyncio.current_task():
        with contextlib.suppress(NotImplementedError):  # Windows has Ctrl-C alone.
            asyncio.get_running_loop().add_signal_handler(signal.SIGTERM, task.cancel)
    setup = board.setup
    with ThreadPoolExecutor(1) as disk:
        with contextlib.suppress(Error):  # The disk may be full. The days try again, and tell.
            await board.publish()
        door = Door(Routes(board, disk).application(), setup.identity)
        log.info(f"{setup.identity.card.name} serves https://{setup.https_address}")
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(door.serve(listener))
            tasks.create_task(Days(board, disk).run())


def _warn_of_orphans(board: Board) -> None:
    """Another call file, or a succession, can leave receipts without a run."""
    served = {call.digest for call in board.calendar.calls() if call}
    for inbox in board.setup.folders.root.glob("calls/*/inbox"):
        run, held = inbox.parent.name, len(list(inbox.iterdir()))
        settled = board.notary.store.finished(run) or board.outcome(run)
        if held and run not in served and not settled:
            log.warning(
                f"Call {run[:12]} has {counted(held, 'submission')}, and will not be run: "
                "it is past, or of another call file. Tell its hauliers to send again"
            )
