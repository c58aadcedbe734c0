"""The HTTP routes, as docs/service.md lists them.

No text of a request becomes part of a path unless it is a number or 64 hexadecimal digits.
"""

import asyncio
import re
from collections.abc import Awaitable, Callable
from concurrent.futures import Executor
from pathlib import Path
from typing import TypeVar

from starlette.applications import Starlette
from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import FileResponse, Response, StreamingResponse
from starlette.routing import Route

from audit import VERSION, limits
from audit.crypto.envelope import Envelope
from audit.encoding.documents import Model
from audit.errors import Error
from audit.formats.attestation import ViewRequest
from audit.formats.call import Call
from audit.formats.service import Health, Lineage, Roster
from audit.formats.transcript import file_name
from audit.system.text import quoted
from cfdp.notary.node import showing
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.store import StoreError
from cfdp.notary.service.board import Board
from cfdp.notary.service.complaints import Complaints
from cfdp.notary.service.gate import Gate
from cfdp.notary.service.intake import Intake
from cfdp.notary.service.journal import describe, log
from cfdp.notary.service.refusal import Refusal

T = TypeVar("T")

_JSON = "application/json"
_UNKNOWN = "it knows no such call; the call may have changed, so fetch it again"


class Routes:
    def __init__(self, board: Board, disk: Executor) -> None:
        self._board, self._calendar, self._setup = board, board.calendar, board.setup
        self._gate, self._disk = Gate(board.calendar), disk
        self._encoded = ("", b"")  # The open call, which is large and asked for often.

    def application(self) -> Starlette:
        table: list[tuple[str, str, Callable[[Request], Awaitable[Response]]]] = [
            ("GET", "/v1/health", self.health),
            ("GET", "/v1/monitor", self.monitor),
            ("GET", "/v1/notaries", self.notaries),
            ("GET", "/v1/successions", self.successions),
            ("GET", "/v1/call", self.call),
            ("GET", "/v1/calls/{digest}", self.progress),
            ("GET", "/v1/calls/{digest}/standing", self.standing),
            ("PUT", "/v1/calls/{digest}/submission", self.submit),
            ("GET", "/v1/runs/{number}/transcript", self.transcript),
            ("GET", "/v1/runs/{number}/output", self.output),
            ("PUT", "/v1/complaints", self.complain),
            ("GET", "/v1/complaints/{digest}/decision", self.decision),
            ("PUT", "/v1/views/request", self.countersign),
            ("PUT", "/v1/views", self.view),
        ]
        routes = [Route(path, handler, methods=[method]) for method, path, handler in table]
        handlers = dict.fromkeys((Error, OSError, HTTPException), _refuse)
        return Starlette(routes=routes, exception_handlers=handlers)

    async def health(self, request: Request) -> Response:
        return _document(self._health())

    async def monitor(self, request: Request) -> Response:
        health = self._health()
        return Response(health.encode(), 503 if health.problems else 200, media_type=_JSON)

    async def notaries(self, request: Request) -> Response:
        return _document(Roster(nodes=self._board.setup.network.nodes))

    async def successions(self, request: Request) -> Response:
        return _document(Lineage(successions=self._setup.network.successions))

    async def call(self, request: Request) -> Response:
        closed, current = self._calendar.calls()
        if current is None:
            label = quoted(closed.label if closed else "")
            raise Refusal("closed", f"no call is open: the cut-off of {label} has passed")
        if self._encoded[0] != current.digest:
            self._encoded = (current.digest, current.encode())
        return Response(self._encoded[1], media_type=_JSON)

    async def progress(self, request: Request) -> Response:
        return _of_call(self._board.progress(_digest(request)))

    async def standing(self, request: Request) -> Response:
        return _of_call(self._board.standing(_digest(request)))

    async def submit(self, request: Request) -> Response:
        caller, clock = self._gate.identify(request), self._calendar.clock
        intake = Intake(self._setup, self._call(_digest(request)))
        if intake.call.haulier_index(caller.card.signing_key) is None:
            raise Refusal("not-a-member", "the call does not list you")
        intake.check_open(clock())
        async with self._gate.upload(request, caller) as file:
            arrived = clock()
            receipt = await asyncio.get_running_loop().run_in_executor(
                self._disk, lambda: intake.keep(caller.card, file.read(), arrived)
            )
        return _document(receipt)

    async def transcript(self, request: Request) -> Response:
        folder = self._setup.folders.outbox / "transcripts"
        return _file(folder / file_name(self._number(request)), "it has no such run")

    async def output(self, request: Request) -> Response:
        card, number = self._gate.identify(request).card, self._number(request)
        folder = self._setup.folders.outbox / "outputs" / card.file_name
        path = next(folder.glob(f"{number:06}-node?.output"), folder / "none")
        return _file(path, f"it holds no output of run {number} for you")

    async def complain(self, request: Request) -> Response:
        caller, setup = self._gate.identify(request, former=True), self._setup
        async with self._gate.upload(request, caller) as file:

            def keep() -> None:
                with setup.notary() as notary:
                    Complaints(notary).keep(caller.card, file.read(), setup.upload_bytes)

            await asyncio.get_running_loop().run_in_executor(self._disk, keep)
        return Response(status_code=204)

    async def decision(self, request: Request) -> Response:
        card = self._gate.identify(request, former=True).card
        filed = Complaints(self._board.notary).of(card, _digest(request))
        if not filed.path.exists():
            raise Refusal("not-found", "it has no such complaint of yours; send it again")
        decision = filed.decision
        return Response(decision + b"\n", media_type=_JSON) if decision else Response(None, 204)

    async def countersign(self, request: Request) -> Response:
        asked = await self._for_witness(request, showing.countersign)
        return _document(asked.signed.with_signatures(asked.signed.signatures[-1:]))

    async def view(self, request: Request) -> Response:
        parts = await self._for_witness(request, showing.view)
        return StreamingResponse(parts, media_type="application/octet-stream")

    async def _for_witness(self, request: Request, answer: Callable[[Notary, Envelope], T]) -> T:
        caller = self._gate.identify(request)

        def answered(data: bytes) -> T:
            try:
                signed = Envelope.decode(data)
                if signed.unverified(ViewRequest).witness != caller.card.signing_key:
                    raise Error("it is another witness's request")
                with self._setup.notary() as notary:
                    return answer(notary, signed)
            except showing.SecondView as error:
                raise Refusal("second-view", str(error), error.first) from None
            except StoreError:
                raise
            except Error as error:
                raise Refusal("invalid", str(error)) from None

        async with self._gate.upload(request, caller) as file:
            return await asyncio.to_thread(answered, file.read(limits.MIB))

    def _health(self) -> Health:
        board, setup = self._board, self._setup
        full = ["the disk is nearly full"] * (self._gate.room() < 2 * setup.upload_bytes)
        return Health(
            version=VERSION,
            network=setup.network.id,
            time=int(self._calendar.clock()),
            runs=board.published,
            head=board.notary.head(board.published),
            upload_bytes=setup.upload_bytes,
            problems=board.problems + full,
        )

    def _call(self, run: str) -> Call:
        for call in self._calendar.calls():
            if call and call.digest == run:
                return call
        if (self._setup.folders.call(run) / "closed").exists():
            raise Refusal("late", "too late: the cut-off of that call has passed")
        raise Refusal("unknown-call", _UNKNOWN)

    def _number(self, request: Request) -> int:
        text = request.path_params["number"]
        if not re.fullmatch("[1-9][0-9]{0,8}", text) or int(text) > self._board.published:
            raise Refusal("not-found", "it has no such run")
        return int(text)


def _digest(request: Request) -> str:
    text: str = request.path_params["digest"]
    if not re.fullmatch("[0-9a-f]{64}", text):
        raise Refusal("not-found", "an id has 64 hexadecimal digits")
    return text


def _document(document: Model) -> Response:
    return Response(document.encode(), media_type=_JSON)


def _of_call(document: Model | None) -> Response:
    if document is None:
        raise Refusal("unknown-call", _UNKNOWN)
    return _document(document)


def _file(path: Path, otherwise: str) -> Response:
    if not path.is_file():
        raise Refusal("not-found", otherwise)
    return FileResponse(path, media_type="application/octet-stream")


async def _refuse(request: Request, error: Exception) -> Response:
    if isinstance(error, HTTPException):
        error = Refusal("not-found", "there is no such route")
    if not isinstance(error, Refusal):  # The cause names the notary's own paths.
        log.error(describe(error))
        error = Refusal("storage", "the notary could not use its disk; nothing was kept")
    return error.response()
