"""Who may upload, how much and how often. All of it is settled before a body is read."""

import asyncio
import base64
import contextlib
import hashlib
import shutil
import tempfile
import time
from collections import Counter
from collections.abc import AsyncIterator
from dataclasses import dataclass
from typing import IO

from starlette.requests import ClientDisconnect, Request

from audit import limits
from audit.crypto.envelope import Envelope
from audit.crypto.keys import Card
from audit.errors import CheckFailed
from audit.formats.service import SCHEME, Ticket
from cfdp.notary.service import connections
from cfdp.notary.service.calendar import Calendar
from cfdp.notary.service.refusal import Refusal

AT_ONCE = 2  # uploads of one member
BURST = 20
PAUSE = 6.0  # seconds in which a member earns another upload
RESERVE = 256 * limits.MIB  # of the disk, for the store


@dataclass(frozen=True)
class Caller:
    card: Card
    ticket: Ticket


class Gate:
    def __init__(self, calendar: Calendar) -> None:
        self._calendar, self._setup = calendar, calendar.setup
        self._uploading: Counter[str] = Counter()
        self._rested: dict[str, float] = {}  # when a member has its whole burst again

    def identify(self, request: Request, *, former: bool = False) -> Caller:
        """With `former`, a haulier that has left counts too."""
        known = self._calendar.members(former=former)
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        if scheme != SCHEME:
            raise Refusal("unsigned", "the request has no ticket")
        try:
            envelope = Envelope.decode(base64.b64decode(token, validate=True))
            ticket, signer = envelope.open_single(known, Ticket)
        except (ValueError, CheckFailed):
            detail = "your key is not in this notary's network file; hand over your card"
            raise Refusal("not-a-member", detail) from None
        here = (self._setup.identity.card.identity, f"{request.method} {request.scope['path']}")
        if (ticket.notary, ticket.request) != here:
            raise Refusal("unsigned", "the ticket is for another notary or request")
        return Caller(known[signer], ticket)

    def room(self) -> int:
        return shutil.disk_usage(self._setup.home).free - RESERVE

    @contextlib.asynccontextmanager
    async def upload(self, request: Request, caller: Caller) -> AsyncIterator[IO[bytes]]:
        """The body that the ticket names, in a file without a name: a crash leaves nothing."""
        key, connection = caller.card.signing_key, request.state.connection
        self._admit(request, caller)
        self._uploading[key] += 1
        connection.uploading = True
        connection.allow(caller.ticket.size + connections.SLOWEST)
        try:
            with tempfile.TemporaryFile(dir=self._setup.folders.root) as file:
                await _receive(request, caller.ticket, file)
                file.seek(0)
                connection.allow(60 * connections.SLOWEST)  # It may have to queue for the disk.
                yield file
        finally:
            self._uploading[key] -= 1
            connection.uploading = False
            connection.deadline = time.monotonic() + connections.PATIENCE

    def _admit(self, request: Request, caller: Caller) -> None:
        key, size, most = caller.card.signing_key, caller.ticket.size, self._setup.upload_bytes
        if size > most:
            raise Refusal("too-large", f"an upload has at most {most // limits.MIB} MiB here")
        if self._uploading[key] >= AT_ONCE:
            raise Refusal("too-often", f"{AT_ONCE} uploads of yours are under way already")
        now = time.monotonic()
        rested = max(self._rested.get(key, now), now) + PAUSE
        if rested - now > BURST * PAUSE + 0.001:
            raise Refusal("too-often", f"too many uploads; try again in {PAUSE:g} seconds")
        if self.room() < 2 * size:
            raise Refusal("storage", "the notary's disk is full")
        if size and request.headers.get("content-length") == "0":
            raise Refusal("no-body", "nothing stands in the way; send the body")
        if request.headers.get("content-length") != str(size):
            raise Refusal("invalid", "Content-Length is not the ticket's size")
        self._rested[key] = rested


async def _receive(request: Request, ticket: Ticket, file: IO[bytes]) -> None:
    loop, digest, size = asyncio.get_running_loop(), hashlib.sha256(), 0
    began = loop.time()
    try:
        async with asyncio.timeout(connections.PATIENCE) as timeout:
            async for chunk in request.stream():
                size += len(chunk)
                if size > ticket.size:
                    raise Refusal("too-large", "the body is longer than its ticket says")
                digest.update(chunk)
                file.write(chunk)
                earned = min(loop.time(), began + size / connections.SLOWEST)
                timeout.reschedule(earned + connections.PATIENCE)
    except (TimeoutError, ClientDisconnect):
        raise Refusal("too-slow", "the upload stalled or broke off; send it again") from None
    if digest.hexdigest() != ticket.body:
        raise Refusal("invalid", "the body is not the one that its ticket names")
