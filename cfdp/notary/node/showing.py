"""A notary's part in witnessing: it countersigns requests, and answers those for its own view."""

from collections.abc import Iterator

from audit.crypto.envelope import Envelope
from audit.errors import Error
from audit.formats.attestation import ViewRequest
from audit.formats.views import Asked
from audit.system.text import counted
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.recording import tape_file


class SecondView(Error):
    """`first` is the witness's own earlier request, which proves it."""

    def __init__(self, message: str, first: Envelope) -> None:
        super().__init__(message)
        self.first = first


def countersign(notary: Notary, signed: Envelope) -> Asked:
    """For a witness and a call, one node alone: all attempts at a call have the same inputs."""
    number = notary.store.finished(signed.unverified(ViewRequest).run)
    if number is None or notary.index_at(number) is None:
        raise Error("the request is about a run that this notary has not finished")
    asked = Asked.open(signed, notary.transcript(number))
    request, witness = asked.request, asked.witness
    summary = f"countersigned {witness.name}'s request for the view of {asked.notary.name}"
    kept = notary.store.first_request(number, witness.signing_key, signed.encode(), summary)
    if (first := Envelope.decode(kept)).unverified(ViewRequest).node != request.node:
        detail = (
            f"{witness.name} has asked for another node's view of this call, and gets no second"
        )
        raise SecondView(detail, first)
    own = Envelope.sign(request, notary.identity).signatures
    others = [other for other in signed.signatures if other.keyid != own[0].keyid]
    return Asked.open(signed.with_signatures(others + own), asked.run)


def view(notary: Notary, signed: Envelope) -> Iterator[bytes]:
    """The parts of the sealed view. What can be refused is refused before the first."""
    asked = countersign(notary, signed)
    number = asked.run.start.number
    if asked.request.node != notary.index_at(number):
        raise Error(f"the request is for the view of {asked.notary.name}")
    if asked.lacking:
        raise Error(f"the request needs {counted(asked.lacking, 'more countersignature')}")
    if not (path := tape_file(notary, number)).is_file():
        raise Error(f"this node no longer holds its view of run {number}")
    notary.store.record_disclosure(number, f"showed its view to {asked.witness.name}", b"", b"")

    def parts() -> Iterator[bytes]:
        with path.open("rb") as tape:
            yield from asked.seal(tape, notary.identity)

    return parts()
