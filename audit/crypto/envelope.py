"""DSSE envelopes. The bytes are verified first, and then those bytes are parsed, once."""

from collections.abc import Sequence
from pathlib import Path
from typing import Self

from cryptography.exceptions import InvalidSignature
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey
from pydantic import Field

from audit import limits
from audit.checks import Check
from audit.crypto.keys import Card, Identity
from audit.encoding import canonical
from audit.encoding.documents import Blob, D, Document, Hex32, Model, parse, sha256
from audit.errors import CheckFailed, require
from audit.system import files
from audit.system.text import quoted


def payload_type(kind: str) -> str:
    return f"application/vnd.cfdp.{kind}+json"


class Signature(Model):
    keyid: Hex32
    sig: Blob


class Envelope(Model):
    payloadType: str
    payload: Blob
    signatures: list[Signature] = Field(max_length=16)

    @classmethod
    def sign(cls, document: Document, signer: Identity) -> Self:
        kind, payload = payload_type(document.kind), document.encode()
        sig = signer.signing.sign(signed_bytes(kind, payload))
        signature = Signature(keyid=signer.card.signing_key, sig=sig)
        return cls(payloadType=kind, payload=payload, signatures=[signature])

    @classmethod
    def decode(cls, data: bytes) -> Self:
        value = canonical.decode(data)
        is_envelope = isinstance(value, dict) and "payloadType" in value
        require(is_envelope, Check.FILE_TYPE, "expected a signed cfdp document")
        return cls.from_json(value)

    @classmethod
    def read(cls, path: Path, limit: int = limits.DOCUMENT_BYTES) -> Self:
        return cls.decode(canonical.unmarked(files.read(path, limit)))

    @property
    def digest(self) -> str:
        return sha256(self.payload)

    def with_signatures(self, signatures: list[Signature]) -> Self:
        return self.model_copy(update={"signatures": signatures})

    def signers(self, trusted: Sequence[Card]) -> list[int]:
        """Who of `trusted` signed. One bad, foreign or repeated signature spoils the envelope."""
        index = {card.signing_key: i for i, card in enumerate(trusted)}
        message = signed_bytes(self.payloadType, self.payload)
        signers: list[int] = []
        for signature in self.signatures:
            signer = index.get(signature.keyid)
            if signer is None:
                detail = f"signed by a key that is not trusted here ({signature.keyid[:16]})"
                raise CheckFailed(Check.SIGNATURE_VALID, detail)
            name = trusted[signer].name
            require(signer not in signers, Check.SIGNATURE_QUORUM, f"{name} signed twice")
            valid = is_valid(signature, message)
            require(valid, Check.SIGNATURE_VALID, f"the signature of {name} is not valid")
            signers.append(signer)
        require(signers, Check.SIGNATURE_QUORUM, "nobody signed it")
        return signers

    def open(self, trusted: Sequence[Card], *kinds: type[D]) -> tuple[D, list[int]]:
        """The document, which is of one of `kinds`, and who signed it."""
        signers = self.signers(trusted)
        return self.unverified(*kinds), signers

    def open_single(self, trusted: Sequence[Card], kind: type[D]) -> tuple[D, int]:
        document, signers = self.open(trusted, kind)
        require(len(signers) == 1, Check.SIGNATURE_QUORUM, "it must have exactly one signature")
        return document, signers[0]

    def unverified(self, *kinds: type[D]) -> D:
        """The document without regard to signatures: for bytes that were verified earlier."""
        document = parse(self.payload, *kinds)
        if self.payloadType != payload_type(document.kind):
            detail = f"a document of kind {document.kind} is signed as {quoted(self.payloadType)}"
            raise CheckFailed(Check.FILE_TYPE, detail)
        return document


def signed_bytes(kind: str, payload: bytes) -> bytes:
    """DSSE's pre-authentication encoding."""
    name = kind.encode(errors="surrogatepass")
    return b"DSSEv1 %d %b %d %b" % (len(name), name, len(payload), payload)


def is_valid(signature: Signature, message: bytes) -> bool:
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(signature.keyid))
    try:
        key.verify(signature.sig, message)
    except InvalidSignature:
        return False
    return True
