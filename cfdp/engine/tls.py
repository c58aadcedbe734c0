"""Mutual TLS 1.3 in which the only trusted certificates are those in the network file."""

import contextlib
import os
import secrets
import ssl
import sys
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path

from cryptography.hazmat.primitives import serialization

from audit.crypto.keys import Card, Identity
from audit.errors import InputError
from audit.system import files


def context(identity: Identity, trusted: Sequence[Card], *, server: bool) -> ssl.SSLContext:
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER if server else ssl.PROTOCOL_TLS_CLIENT)
    tls.minimum_version = ssl.TLSVersion.TLSv1_3
    tls.check_hostname = False  # A link compares the whole certificate instead.
    tls.verify_mode = ssl.CERT_REQUIRED
    if server:
        tls.num_tickets = 0
    for card in trusted:
        try:
            tls.load_verify_locations(cadata=card.certificate)
        except (ssl.SSLError, ValueError):
            raise InputError(f"the card of {card.name} has a damaged certificate") from None
    # The ssl module reads keys only from files, so the key gets there under a one-time password.
    password = secrets.token_hex(32).encode()
    key = identity.tls.private_bytes(
        serialization.Encoding.PEM,
        serialization.PrivateFormat.PKCS8,
        serialization.BestAvailableEncryption(password),
    )
    certificate = ssl.DER_cert_to_PEM_cert(identity.card.certificate or b"").encode()
    with _as_file(certificate + key) as path:
        tls.load_cert_chain(path, password=password)
    return tls


@contextlib.contextmanager
def _as_file(data: bytes) -> Iterator[Path]:
    """In memory where that can be, so that a full disk stops no connection."""
    if sys.platform == "linux" and (own := Path("/proc/self/fd")).is_dir():
        with os.fdopen(os.memfd_create("node.pem"), "wb", buffering=0) as file:
            file.write(data)
            yield own / str(file.fileno())
    else:
        with tempfile.TemporaryDirectory() as folder:
            files.write(path := Path(folder, "node.pem"), data, secret=True)
            yield path
