"""A home folder's private keys, optionally under a passphrase."""

import os
import unicodedata
from collections.abc import Callable
from pathlib import Path
from typing import Literal

from cryptography.exceptions import InvalidTag
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.asymmetric.x25519 import X25519PrivateKey
from cryptography.hazmat.primitives.ciphers.aead import ChaCha20Poly1305
from cryptography.hazmat.primitives.kdf.scrypt import Scrypt

from audit.crypto.keys import Card, Identity, Role
from audit.encoding.documents import Blob, Document, Hex32, salt
from audit.errors import InputError
from audit.system import files
from audit.system.text import visible

KEY_FILE = "key.json"
CARD_FILE = "card.json"
PASSPHRASE_VARIABLE = "CFDP_PASSPHRASE"

_NONCE = bytes(12)  # The salt is fresh, so each derived key encrypts one message.


class KeyFile(Document):
    """Three private keys of 32 bytes; encrypted if there is a salt."""

    format: Literal[1] = 1
    kind: Literal["key"] = "key"
    card: Card
    salt: Hex32 | None
    keys: Blob


def save_identity(identity: Identity, home: Path, passphrase: str | None = None) -> None:
    files.refuse_existing(home / KEY_FILE, home / CARD_FILE)
    key_file(identity, passphrase).save(home / KEY_FILE, secret=True)
    identity.card.save(home / CARD_FILE)


def key_file(identity: Identity, passphrase: str | None = None) -> KeyFile:
    keys = b"".join(
        key.private_bytes_raw() for key in (identity.signing, identity.sealing, identity.tls)
    )
    fresh = None
    if passphrase is not None:
        fresh = salt()
        keys = _cipher(passphrase, fresh).encrypt(_NONCE, keys, identity.card.identity.encode())
    return KeyFile(card=identity.card, salt=fresh, keys=keys)


def ask_passphrase(*, twice: bool = False) -> str:
    """The passphrase from the environment, or else from the terminal."""
    if passphrase := os.environ.get(PASSPHRASE_VARIABLE):
        return passphrase
    if not os.isatty(0):
        raise InputError(f"a passphrase is needed: use a terminal, or set {PASSPHRASE_VARIABLE}")
    from getpass import getpass

    passphrase = getpass("Passphrase: ")
    if twice and (not passphrase or getpass("Again: ") != passphrase):
        raise InputError("the passphrase is empty, or the two differ")
    return passphrase


def load_identity(home: Path, role: Role, ask: Callable[[], str] = ask_passphrase) -> Identity:
    path = home / KEY_FILE
    stored = KeyFile.load(path)
    card, keys = stored.card, stored.keys
    if card.role != role:
        raise InputError(f"{visible(path)}: these keys have the role {card.role}, not {role}")
    if stored.salt is not None:
        try:
            keys = _cipher(ask(), stored.salt).decrypt(_NONCE, keys, card.identity.encode())
        except InvalidTag:
            raise InputError(f"{visible(path)}: wrong passphrase, or a damaged file") from None
    if identity := unlocked(KeyFile(card=card, salt=None, keys=keys)):
        return identity
    raise InputError(f"{visible(path)}: the keys are damaged; they do not match their card")


def unlocked(stored: KeyFile) -> Identity | None:
    """The identity in a key file without a passphrase, if the keys match the card."""
    card, keys = stored.card, stored.keys
    if len(keys) == 96:
        signing = Ed25519PrivateKey.from_private_bytes(keys[:32])
        sealing = X25519PrivateKey.from_private_bytes(keys[32:64])
        public = [key.public_key().public_bytes_raw().hex() for key in (signing, sealing)]
        if public == [card.signing_key, card.sealing_key]:
            return Identity(card, signing, sealing, Ed25519PrivateKey.from_private_bytes(keys[64:]))
    return None


def _cipher(passphrase: str, fresh: str) -> ChaCha20Poly1305:
    secret = unicodedata.normalize("NFC", passphrase).encode(errors="surrogateescape")
    return ChaCha20Poly1305(Scrypt(bytes.fromhex(fresh), 32, n=2**17, r=8, p=1).derive(secret))
