"""Questions and answers between any two nodes, on the port on which committees meet.

It is the same mutual TLS. The name of the application protocol tells the two kinds apart.
"""

import asyncio
import contextlib
import socket
import ssl
from collections.abc import AsyncIterator, Awaitable, Callable
from typing import Self

from audit.crypto.keys import Card, Identity
from audit.errors import Error
from audit.formats.network import Network
from cfdp.engine import tls
from cfdp.engine.link import Link
from cfdp.engine.peers import Peers

_PROTOCOL = "cfdp-council"
_QUESTION_BYTES = 1_024
_CHUNK = 1 << 16

Answerer = Callable[[int, bytes], Awaitable[bytes]]  # from the asker's index and its question


class Line:
    """Messages with their length in front. Silence for `patience` seconds ends it."""

    def __init__(
        self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, patience: float | None
    ) -> None:
        self._reader, self._writer, self._patience = reader, writer, patience

    @classmethod
    async def dial(cls, context: ssl.SSLContext, peer: Card, patience: float) -> Self:
        async with asyncio.timeout(patience):
            return cls(*await asyncio.open_connection(*peer.endpoint, ssl=context), patience)

    async def send(self, message: bytes) -> None:
        self._writer.write(len(message).to_bytes(4, "big") + message)
        await self._writer.drain()

    async def receive(self, limit: int) -> bytes:
        size = int.from_bytes(await self._read(4), "big")
        if size > limit:
            raise Error("a message is too long")
        parts = range(0, size, _CHUNK)
        return b"".join([await self._read(min(_CHUNK, size - start)) for start in parts])

    def close(self) -> None:
        self._writer.transport.abort()

    async def _read(self, size: int) -> bytes:
        async with asyncio.timeout(self._patience):
            return await self._reader.readexactly(size)


def dialling(identity: Identity, peer: Card) -> ssl.SSLContext:
    context = tls.context(identity, [peer], server=False)
    context.set_alpn_protocols([_PROTOCOL])
    return context


class Port:
    """Each peer has one line. A connection for a meeting goes to `meeting`, if there is one."""

    def __init__(self, identity: Identity, network: Network, answer: Answerer) -> None:
        self.meeting: Peers | None = None
        self.callers: dict[int, asyncio.Task[None]] = {}
        self._identity, self._nodes, self._answer = identity, network.nodes, answer

    @contextlib.asynccontextmanager
    async def open(self, listener: socket.socket) -> AsyncIterator[None]:
        context = tls.context(self._identity, self._nodes, server=True)
        context.set_alpn_protocols([_PROTOCOL])
        server = await asyncio.get_running_loop().create_server(
            lambda: _Switch(self), sock=listener.dup(), ssl=context, ssl_handshake_timeout=10
        )
        try:
            yield
        finally:
            server.close()
            for task in self.callers.values():
                task.cancel()

    def protocol_for(self, connection: ssl.SSLObject) -> asyncio.BaseProtocol | None:
        if connection.selected_alpn_protocol() != _PROTOCOL:
            return Link(self.meeting) if self.meeting else None
        shown = connection.getpeercert(binary_form=True)
        node = next((n for n, card in enumerate(self._nodes) if card.certificate == shown), None)
        if node is None:
            return None

        def connected(reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
            if node in self.callers:
                self.callers[node].cancel()
            self.callers[node] = asyncio.create_task(self._attend(node, Line(reader, writer, None)))

        return asyncio.StreamReaderProtocol(asyncio.StreamReader(), connected)

    async def _attend(self, node: int, line: Line) -> None:
        with contextlib.closing(line), contextlib.suppress(Error, OSError, EOFError):
            while True:
                await line.send(await self._answer(node, await line.receive(_QUESTION_BYTES)))


class _Switch(asyncio.Protocol):
    def __init__(self, port: Port) -> None:
        self._port = port

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        if inner := self._port.protocol_for(transport.get_extra_info("ssl_object")):
            transport.set_protocol(inner)
            inner.connection_made(transport)
        else:
            transport.close()
