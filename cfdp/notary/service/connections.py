"""Accepting HTTPS connections under a cap on their number, and a deadline for each.

uvicorn speaks the HTTP. It sets no limit on a TLS handshake or a request's head, so the sockets
are accepted here. Nothing is limited by address while there is room: all hauliers may share one.
"""

import asyncio
import contextlib
import itertools
import socket
import ssl
import time
from collections import Counter
from dataclasses import dataclass, field

from starlette.types import ASGIApp, Message, Receive, Scope, Send
from uvicorn import Config
from uvicorn.protocols.http.h11_impl import H11Protocol
from uvicorn.server import ServerState

from audit.crypto.keys import Identity
from cfdp.engine import tls
from cfdp.notary.service.refusal import Refusal

MOST = 512
PATIENCE = 15.0  # seconds for a handshake and a request's head, and of silence within a body
SLOWEST = 8_192  # bytes a second
HEAD_BYTES = 16_384
DISCARDED = 128 * 1024  # of a refused body, so that a small upload ends and reads its refusal
_LINGER = 2.0  # seconds for the refusal to arrive, once nothing more is read
_ACCEPTS = 16  # in one turn of the event loop
_TOO_LONG = Refusal("too-large", f"a request's head has at most {HEAD_BYTES:,} bytes").response()


@dataclass(eq=False)
class Connection:
    address: str
    deadline: float = field(default_factory=lambda: time.monotonic() + PATIENCE)
    uploading: bool = False  # A member's upload is never pushed out.
    spare: int | None = None  # Bytes still to be read, once a request has its answer.
    over: asyncio.Event = field(default_factory=asyncio.Event)

    def allow(self, size: int = 0) -> None:
        """Grant the time to move that many bytes, and to begin the next request."""
        self.deadline = max(self.deadline, time.monotonic() + PATIENCE) + size / SLOWEST


class _Protocol(H11Protocol):
    def data_received(self, data: bytes) -> None:
        """uvicorn would read a refused body to its end, and that takes time from the members."""
        connection = self.app_state["connection"]
        if connection.spare is not None:
            if connection.spare < 0:
                self.transport.pause_reading()
                connection.deadline = min(connection.deadline, time.monotonic() + _LINGER)
                return
            connection.spare -= len(data)
        super().data_received(data)

    def connection_lost(self, exc: Exception | None) -> None:
        self.app_state["connection"].over.set()
        super().connection_lost(exc)


class Door:
    def __init__(self, app: ASGIApp, identity: Identity) -> None:
        self._app = app
        self._tls = tls.context(identity, [], server=True)
        self._tls.verify_mode = ssl.CERT_NONE  # Members show a ticket instead.
        self._config = Config(
            self._answer,
            interface="asgi3",
            http="h11",
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            proxy_headers=False,
            h11_max_incomplete_event_size=HEAD_BYTES,
        )
        self._config.load()
        self._state = ServerState()
        self._open: dict[Connection, asyncio.Task[None]] = {}  # the oldest first

    async def serve(self, listener: socket.socket) -> None:
        listener.setblocking(False)
        listener.listen(socket.SOMAXCONN)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._sweep())
            for turn in itertools.count():
                try:
                    sock, address = await asyncio.get_running_loop().sock_accept(listener)
                except OSError:  # Out of descriptors, or the caller has gone.
                    await asyncio.sleep(0.1)
                    continue
                if len(self._open) >= MOST and not self._make_room():
                    sock.close()
                else:
                    connection = Connection(address[0])
                    self._open[connection] = tasks.create_task(self._attend(sock, connection))
                if not turn % _ACCEPTS:  # A flood of callers must not starve those who are in.
                    await asyncio.sleep(0)

    def _make_room(self) -> bool:
        """Push out the oldest connection of the address that has the most."""
        idle = [connection for connection in self._open if not connection.uploading]
        counts = Counter(connection.address for connection in idle)
        if idle:
            self._open.pop(max(idle, key=lambda c: counts[c.address])).cancel()
        return bool(idle)

    async def _sweep(self) -> None:
        while True:
            await asyncio.sleep(1)
            now = time.monotonic()
            for connection in [c for c in self._open if c.deadline < now]:
                self._open.pop(connection).cancel()

    async def _attend(self, sock: socket.socket, connection: Connection) -> None:
        protocol = _Protocol(self._config, self._state, {"connection": connection})
        try:
            with contextlib.suppress(OSError):
                transport, _ = await asyncio.get_running_loop().connect_accepted_socket(
                    lambda: protocol, sock, ssl=self._tls
                )
                try:
                    await connection.over.wait()
                finally:
                    transport.abort()
        finally:
            self._open.pop(connection, None)

    async def _answer(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection = scope["state"]["connection"]
        connection.spare = None

        async def sending(message: Message) -> None:
            connection.allow(len(message.get("body", b"")))
            connection.spare = DISCARDED
            await send(message)

        # h11 measures only a head that is not complete yet.
        await (_TOO_LONG if _head_bytes(scope) > HEAD_BYTES else self._app)(scope, receive, sending)


def _head_bytes(scope: Scope) -> int:
    fields = sum(len(name) + len(value) + len(": \r\n") for name, value in scope["headers"])
    return len(scope["raw_path"]) + len(scope["query_string"]) + fields
