"""The desk's routes. A form posts to its own page, which shows again if the form is refused."""

import mimetypes
import os
import time
import traceback
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import quote

import anyio
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, RedirectResponse, Response
from starlette.routing import BaseRoute, Mount, Route
from starlette.staticfiles import StaticFiles
from starlette.types import ASGIApp

from audit.encoding.quantities import decimal
from audit.errors import Error
from audit.system.terminal import DEBUG_VARIABLE
from audit.system.text import counted
from cfdp.haulier.desk import wording
from cfdp.haulier.desk.guard import POLICY, Guard, Session, same
from cfdp.haulier.desk.pages import days, disputes, joining, today
from cfdp.haulier.desk.state import Desk
from cfdp.haulier.desk.web import Answer, Ask, File, Go, Page, Upload
from cfdp.haulier.plan.export.templates import environment

Handler = Callable[[Desk, Ask], Answer]


@dataclass(frozen=True)
class _Place:
    path: str
    show: Handler
    act: Handler | None = None


# In the order in which a newcomer meets them. Those after /join need a network.
_PLACES = (
    _Place("/keys", joining.keys, joining.make_or_unlock),
    _Place("/card.json", joining.card),
    _Place("/join", joining.join, joining.offer),
    _Place("/confirm", joining.offered, joining.confirm),
    _Place("/settings", joining.settings, joining.forget),
    _Place("/", today.today, today.take_tables),
    _Place("/tables", today.tables, today.take_tables),
    _Place("/check", today.check, today.answer_or_send),
    _Place("/example/{table}", today.example),
    _Place("/days", days.listing),
    _Place("/days/{day}", days.day),
    _Place("/days/{day}/complain", disputes.form, disputes.complain),
    _Place("/days/{day}/{file}", days.download),
    _Place("/disputes", disputes.listing),
    _Place("/disputes/{case}", disputes.case),
    _Place("/disputes/{case}/proof.zip", disputes.proof),
)
_BEFORE_JOINING = ("/keys", "/card.json", "/join", "/confirm")


def application(desk: Desk, session: Session) -> ASGIApp:
    for suffix, kind in ((".js", "text/javascript"), (".css", "text/css")):
        mimetypes.add_type(kind, suffix)  # The registry of Windows may say otherwise.
    site = _Site(desk, session)
    routes: list[BaseRoute] = [site.route(place) for place in _PLACES]
    routes.append(Mount("/static", StaticFiles(directory=Path(__file__).parent / "static")))
    return Guard(Starlette(routes=[Mount(session.root, routes=routes)]), session)


class _Site:
    def __init__(self, desk: Desk, session: Session) -> None:
        self.desk, self.session = desk, session
        self.turn = anyio.Lock()  # Two tabs must not work on the home folder at once.
        self.templates = environment("cfdp.haulier.desk", "templates")
        self.templates.filters |= {
            "sentence": wording.sentence,
            "moment": wording.moment,
            "span": wording.span,
            "counted": counted,
            "decimal": decimal,
            "choice": quote,  # A header comes back exactly, whatever is in it.
        }

    def route(self, place: _Place) -> Route:
        async def endpoint(request: Request) -> Response:
            posted = request.method == "POST"
            ask = await _read_form(request) if posted else Ask(request.path_params)
            if posted and not same(ask.fields.get("token"), self.session.token):
                return PlainTextResponse("This form is not the desk's own. Reload the page.", 403)
            async with self.turn:
                return await run_in_threadpool(self._serve, place, ask, posted)

        return Route(place.path, endpoint, methods=["GET", "POST"] if place.act else ["GET"])

    def _serve(self, place: _Place, ask: Ask, posted: bool) -> Response:
        desk = self.desk
        try:
            desk.try_keys()
            if desk.identity is None and place.path != "/keys":
                return self._response(Go("/keys"), ask)
            if not desk.home.has_network and place.path not in _BEFORE_JOINING:
                return self._response(Go("/join"), ask)
            if not (posted and place.act):
                return self._response(place.show(desk, ask), ask)
            try:
                return self._response(place.act(desk, ask), ask)
            except Error as error:
                if not isinstance(again := place.show(desk, ask), Page):
                    raise
                return self._response(again, ask, str(error))
        except Exception as error:
            if os.environ.get(DEBUG_VARIABLE):
                traceback.print_exc()
            return self._response(Page("trouble"), ask, wording.trouble(error))

    def _response(self, answer: Answer, ask: Ask, error: str | None = None) -> Response:
        desk, session = self.desk, self.session
        if isinstance(answer, Go):
            return RedirectResponse(session.root + answer.path, 303)
        if isinstance(answer, File):
            return _file(answer)
        page = self.templates.get_template(f"{answer.template}.html").render(
            root=session.root,
            token=session.token,
            haulier=desk.identity and desk.identity.card.name,
            ready=bool(desk.identity) and desk.home.has_network,
            folder=str(desk.home.path.resolve()),
            now=int(time.time()),
            fields=ask.fields,
            error=error,
            **answer.values,
        )
        return HTMLResponse(page, 400 if error else 200)


async def _read_form(request: Request) -> Ask:
    fields: dict[str, str] = {}
    uploads: dict[str, list[Upload]] = {}
    async with request.form(max_files=250) as form:
        for name, value in form.multi_items():
            if isinstance(value, str):
                fields[name] = value
            elif value.filename:
                uploads.setdefault(name, []).append(
                    Upload(value.filename[:200], await value.read())
                )
    return Ask(request.path_params, fields, uploads)


def _file(file: File) -> Response:
    if file.name.endswith(".html"):
        policy = f"{POLICY}; style-src 'unsafe-inline'; form-action 'none'"
        return HTMLResponse(file.data, headers={"Content-Security-Policy": policy})
    headers = {"Content-Disposition": f'attachment; filename="{file.name}"'}
    return Response(file.data, headers=headers, media_type="application/octet-stream")
