"""The service's ways of saying no."""

from starlette.responses import Response

from audit.crypto.envelope import Envelope
from audit.errors import Error
from audit.formats.service import Problem

STATUSES = {
    "invalid": 400,
    "unsigned": 401,
    "not-a-member": 403,
    "not-found": 404,
    "unknown-call": 404,
    "closed": 404,
    "too-slow": 408,
    "late": 409,
    "stale": 409,
    "second-view": 409,
    "no-body": 411,
    "too-large": 413,
    "too-often": 429,
    "storage": 507,
}


class Refusal(Error):
    def __init__(self, code: str, detail: str, held: Envelope | None = None) -> None:
        super().__init__(detail)
        self.problem = Problem(code=code, detail=detail[:2_000], held=held)

    def response(self) -> Response:
        status = STATUSES[self.problem.code]
        return Response(self.problem.encode(), status, media_type="application/json")
