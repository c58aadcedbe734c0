"""Public cards and private identities: Ed25519 to sign, HPKE to seal."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Annotated, Literal, Self

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives import hpke
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey, X25519PublicKey
from pydantic import Field, model_validator

from audit.encoding import canonical
from audit.encoding.documents import Blob, Document, Hex32, Name, sha256
from audit.errors import Error
from audit.system.text import slug

Role = Literal["notary", "haulier", "auditor"]
Address = Annotated[str, Field(pattern=r"^([A-Za-z0-9._-]{1,253}|\[[0-9A-Fa-f:]+\]):[0-9]{1,5}$")]
Url = Annotated[
    str, Field(pattern=r"^https://([A-Za-z0-9._-]{1,253}|\[[0-9A-Fa-f:]+\])(:[0-9]{1,5})?$")
]

_SUITE = hpke.Suite(hpke.KEM.X25519, hpke.KDF.HKDF_SHA256, hpke.AEAD.CHACHA20_POLY1305)

# Under a key of order 1, 2, 4 or 8 anybody can sign. These are the y of all such points.
_PRIME = 2**255 - 19
_ORDER_8 = 0x05FC536D880238B13933C6D305ACDFD5F098EFF289F4C345B027B2C28F95E826
_SMALL_ORDER = (1, _PRIME - 1, 0, _ORDER_8, _PRIME - _ORDER_8)


class SealError(Error):
    """A sealed box is damaged, or is meant for another key or purpose."""


def context(purpose: str, run: str, *about: int | str) -> bytes:
    """HPKE's `info`: a box opens only for the purpose and the run that it was sealed for."""
    return canonical.encode(["cfdp", 1, purpose, run, *about])


class Card(Document):
    """What a notary, haulier or auditor hands over. Only a notary's has the last three fields."""

    format: Literal[1] = 1
    kind: Literal["card"] = "card"
    role: Role
    name: Name
    signing_key: Hex32
    sealing_key: Hex32
    certificate: Blob | None
    address: Address | None
    url: Url | None = Field(  # of its service
        default=None, exclude_if=lambda url: url is None, json_schema_extra={"optional": True}
    )

    @model_validator(mode="after")
    def _usable(self) -> Self:
        if {self.certificate is None, self.address is None} != {self.role != "notary"}:
            raise ValueError("a notary has a certificate and an address, and nobody else does")
        if self.address and not 0 < self.endpoint[1] < 65536:
            raise ValueError("the address needs a port from 1 to 65535")
        if self.url and not self.address:
            raise ValueError("only a notary has a URL")
        y = int.from_bytes(bytes.fromhex(self.signing_key), "little") % 2**255
        if y >= _PRIME or y in _SMALL_ORDER:
            raise ValueError("the signing key is of small order, or not in its canonical form")
        try:
            X25519PrivateKey.generate().exchange(self._sealing_key())
        except ValueError:
            raise ValueError("nothing can be sealed to this sealing key") from None
        return self

    @cached_property
    def identity(self) -> str:
        """The hash of everything but the address and the URL, which may change."""
        return sha256(canonical.encode(self.model_dump(exclude={"address", "url"})))

    @property
    def fingerprint(self) -> str:
        """128 bits of the identity, to be compared by telephone."""
        return "-".join(self.identity[i : i + 4] for i in range(0, 32, 4))

    @property
    def file_name(self) -> str:
        return f"{slug(self.name)}-{self.identity[:8]}"

    @property
    def endpoint(self) -> tuple[str, int]:
        return split_address(self.address or "")

    @property
    def service(self) -> str:
        """Where a notary's service answers."""
        host, _, port = (self.address or "").rpartition(":")
        return self.url or f"https://{host}:{int(port) + 1}"

    def seal(self, plaintext: bytes, info: bytes) -> bytes:
        return _SUITE.encrypt(plaintext, self._sealing_key(), info=info)

    def _sealing_key(self) -> X25519PublicKey:
        return X25519PublicKey.from_public_bytes(bytes.fromhex(self.sealing_key))


def split_address(address: str) -> tuple[str, int]:
    host, _, port = address.rpartition(":")
    return host.strip("[]"), int(port)


@dataclass(frozen=True)
class Identity:
    """A card with its private keys. Only a notary uses `tls`."""

    card: Card
    signing: Ed25519PrivateKey = field(repr=False)
    sealing: X25519PrivateKey = field(repr=False)
    tls: Ed25519PrivateKey = field(repr=False)

    @classmethod
    def generate(
        cls, role: Role, name: str, address: str | None = None, url: str | None = None
    ) -> "Identity":
        signing, tls = Ed25519PrivateKey.generate(), Ed25519PrivateKey.generate()
        sealing = X25519PrivateKey.generate()
        card = Card(
            role=role,
            name=name,
            signing_key=signing.public_key().public_bytes_raw().hex(),
            sealing_key=sealing.public_key().public_bytes_raw().hex(),
            certificate=_certificate(tls) if role == "notary" else None,
            address=address,
            url=url,
        )
        return cls(card, signing, sealing, tls)

    def unseal(self, box: bytes, info: bytes) -> bytes:
        try:
            return _SUITE.decrypt(box, self.sealing, info=info)
        except (InvalidTag, ValueError):
            raise SealError("it is damaged, or sealed to another key") from None


def _certificate(key: Ed25519PrivateKey) -> bytes:
    """A self-signed certificate. It never expires: trust comes from the network file alone."""
    from datetime import UTC, datetime

    from cryptography import x509
    from cryptography.hazmat.primitives.serialization import Encoding

    public = key.public_key()
    name = x509.Name(
        [x509.NameAttribute(x509.NameOID.COMMON_NAME, public.public_bytes_raw().hex())]
    )
    builder = x509.CertificateBuilder(
        issuer_name=name,
        subject_name=name,
        public_key=public,
        serial_number=x509.random_serial_number(),
        not_valid_before=datetime(2000, 1, 1, tzinfo=UTC),
        not_valid_after=datetime(9999, 12, 31, 23, 59, 59, tzinfo=UTC),
    ).add_extension(x509.BasicConstraints(ca=False, path_length=None), critical=True)
    return builder.sign(key, None).public_bytes(Encoding.DER)
