"""One notary's service, over TLS with the certificate that the network file pins."""

import base64
import io
import ssl
import time
from collections.abc import Iterator
from typing import IO, Self

import httpx

from audit import limits
from audit.checks import Check
from audit.crypto.envelope import Envelope, Signature
from audit.crypto.keys import Card, Identity
from audit.encoding.documents import D, parse, sha256
from audit.errors import CheckFailed, Error, InputError, require, within
from audit.formats.attestation import ViewRequest
from audit.formats.call import Call
from audit.formats.receipt import Receipt
from audit.formats.service import (
    SCHEME,
    Health,
    Lineage,
    Problem,
    Progress,
    Roster,
    Standing,
    Ticket,
)
from audit.formats.submission import Header, Submission
from audit.remote.proxy import proxy_for
from audit.system.text import quoted, visible

_SILENCE = 30.0  # seconds
_CONNECTING = 10.0
_SLOWEST = 8_192  # bytes a second, so that no notary can hold a client for ever
_CHUNK = 1 << 16
_UNASKED = 128 * 1024
_PAUSES = (0, 0.1, 0.4, 1.5)  # before each try


class Unreachable(Error):
    """No answer came from the notary."""


class Refused(Error):
    """The notary said no. docs/service.md lists the codes."""

    def __init__(self, notary: Card, problem: Problem) -> None:
        super().__init__(f"{notary.name}: {visible(problem.detail)}")
        self.code = problem.code
        self.held = problem.held  # Not verified yet.


class Client:
    """Every method raises Unreachable, Refused or CheckFailed, with the notary's name in it."""

    def __init__(self, notary: Card) -> None:
        self.notary = notary
        tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
        tls.minimum_version = ssl.TLSVersion.TLSv1_3
        tls.check_hostname = False  # One certificate is trusted, and it can issue no other.
        try:
            tls.load_verify_locations(cadata=notary.certificate)
            url, proxy = httpx.URL(notary.service), proxy_for(notary.service)
        except (ssl.SSLError, ValueError, httpx.InvalidURL):
            raise InputError(f"{notary.name} has a damaged certificate or address") from None
        self._place = notary.service + (f", through {proxy.name}," if proxy else "")
        try:
            self._http = httpx.Client(
                base_url=url,
                verify=tls,
                timeout=httpx.Timeout(_SILENCE, connect=_CONNECTING),
                proxy=proxy.url if proxy else None,
                trust_env=False,
            )
        except (ValueError, httpx.InvalidURL):
            raise InputError(f"{notary.name}: the way to {self._place} is no address") from None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._http.close()

    def health(self) -> Health:
        return self._document("/v1/health", Health)

    def successions(self) -> list[Envelope]:
        return self._document("/v1/successions", Lineage).successions

    def open_call(self) -> Call:
        return self._document("/v1/call", Call)

    def progress(self, run: str) -> Progress:
        return self._document(f"/v1/calls/{run}", Progress)

    def standing(self, run: str) -> Standing | None:
        """None if the notary does not know the call, or is of an earlier release."""
        try:
            return self._document(f"/v1/calls/{run}/standing", Standing)
        except Refused:
            return None

    def notaries(self) -> list[Card]:
        return self._document("/v1/notaries", Roster).nodes

    def submit(self, haulier: Identity, submission: bytes) -> Envelope:
        """The notary's receipt, which is checked to be for this very file. It is safe to repeat."""
        header = Submission.decode(submission).header.unverified(Header)
        answer = self.request("PUT", f"/v1/calls/{header.run}/submission", haulier, submission)
        with within(f"the receipt of {self.notary.name}"):
            signed = Envelope.decode(answer)
            got, _ = signed.open_single([self.notary], Receipt)
            require(
                (got.network, got.run, got.header, got.created)
                == (header.network, header.run, header.digest, header.created)
                and (got.haulier, got.submission) == (haulier.card.signing_key, sha256(submission)),
                Check.RECEIPT_RUN,
                "it is for another submission",
            )
        return signed

    def transcript(self, number: int) -> bytes:
        """As the file holds it, and not authenticated yet."""
        return self.request("GET", f"/v1/runs/{number}/transcript", limit=limits.TRANSCRIPT_BYTES)

    def output(self, recipient: Identity, number: int) -> bytes:
        """A haulier's or the treasurer's, as the file holds it."""
        path = f"/v1/runs/{number}/output"
        return self.request("GET", path, recipient, limit=limits.SHARES_BYTES)

    def complain(self, haulier: Identity, complaint: Envelope, evidence: bytes) -> None:
        """It is safe to repeat."""
        self.request("PUT", "/v1/complaints", haulier, complaint.encode() + b"\n" + evidence)

    def decision(self, haulier: Identity, complaint: str) -> bytes | None:
        """As the file holds it; None while it is undecided. `complaint` is the digest."""
        return self.request("GET", f"/v1/complaints/{complaint}/decision", haulier) or None

    def countersign(self, witness: Identity, request: Envelope) -> Signature:
        answer = self.request("PUT", "/v1/views/request", witness, request.encode())
        with within(f"the countersignature of {self.notary.name}"):
            signatures = Envelope.decode(answer).signatures
            request.with_signatures(signatures).open_single([self.notary], ViewRequest)
        return signatures[0]

    def view(self, witness: Identity, request: Envelope, file: IO[bytes]) -> None:
        """It is as large as the node's traffic, so it goes to the file as it comes."""
        self.request("PUT", "/v1/views", witness, request.encode(), limits.VIEW_BYTES, file)

    def request(
        self,
        method: str,
        path: str,
        signer: Identity | None = None,
        body: bytes = b"",
        limit: int = limits.DOCUMENT_BYTES,
        file: IO[bytes] | None = None,
    ) -> bytes:
        headers = {"Accept-Encoding": "identity"}
        if signer:
            headers["Authorization"] = authorization(signer, self.notary, f"{method} {path}", body)
        if len(body) > _UNASKED:  # A refusal that comes amid a large upload may never be read.
            try:
                self._answer(*self._exchange(method, path, headers, b"", limit))
            except Refused as refusal:
                if refusal.code != "no-body":
                    raise
        return self._answer(*self._exchange(method, path, headers, body, limit, file))

    def _answer(self, answer: httpx.Response, data: bytes) -> bytes:
        if answer.is_success:
            return data
        try:
            problem = parse(data, Problem)
        except CheckFailed:
            problem = Problem(code="unknown", detail=f"HTTP status {answer.status_code}")
        raise Refused(self.notary, problem)

    def _exchange(
        self,
        method: str,
        path: str,
        headers: dict[str, str],
        body: bytes,
        limit: int,
        file: IO[bytes] | None = None,
    ) -> tuple[httpx.Response, bytes]:
        """A crowded service drops connections, and every request is safe to repeat."""
        why, headers = "does not answer", headers | {"Content-Length": str(len(body))}
        for pause in _PAUSES:
            time.sleep(pause)
            try:
                with self._http.stream(method, path, headers=headers, content=_pieces(body)) as got:
                    if file and got.is_success:
                        self._read(got, limit, file)
                        return got, b""
                    self._read(got, limits.DOCUMENT_BYTES if file else limit, data := io.BytesIO())
                    return got, data.getvalue()
            except httpx.TimeoutException:
                break
            except httpx.ProxyError as error:
                why = f"is barred: the proxy answers {quoted(str(error))}"
                break
            except httpx.HTTPError as error:
                if _stems_from(error, ssl.SSLCertVerificationError):
                    why = "does not show the certificate of your network file"
                    break
                if _stems_from(error, ConnectionRefusedError):  # Nothing listens there.
                    break
        raise Unreachable(f"{self.notary.name}: {self._place} {why}")

    def _read(self, answer: httpx.Response, limit: int, file: IO[bytes]) -> None:
        size, began = file.truncate(file.seek(0)), time.monotonic()
        for chunk in answer.iter_raw():
            size += len(chunk)
            require(size <= limit, Check.FILE_LIMITS, f"{self.notary.name} sends too much")
            if time.monotonic() - began > _SILENCE + size / _SLOWEST:
                raise Unreachable(f"{self.notary.name}: the answer comes too slowly")
            file.write(chunk)

    def _document(self, path: str, kind: type[D]) -> D:
        data = self.request("GET", path)
        with within(f"the answer of {self.notary.name}"):
            return parse(data, kind)


def authorization(signer: Identity, notary: Card, request: str, body: bytes) -> str:
    ticket = Ticket(notary=notary.identity, request=request, size=len(body), body=sha256(body))
    return f"{SCHEME} {base64.b64encode(Envelope.sign(ticket, signer).encode()).decode()}"


def _stems_from(error: BaseException, kind: type[OSError]) -> bool:
    """httpx has one type for every failure to connect, and keeps the system's behind it."""
    behind = error.__cause__ or error.__context__
    return isinstance(error, kind) or (behind is not None and _stems_from(behind, kind))


def _pieces(body: bytes) -> Iterator[bytes]:
    """So that the timeout is for silence, and not for the whole of a large upload."""
    return (body[start : start + _CHUNK] for start in range(0, len(body), _CHUNK))
