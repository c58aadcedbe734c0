"""Making or unlocking keys, joining a pool, and the settings."""

from audit.crypto.keyfile import KEY_FILE, load_identity, save_identity
from audit.crypto.keys import Card, Identity
from audit.errors import CheckFailed, InputError, as_input
from audit.formats.network import Network
from audit.system import files
from audit.system.text import valid_name, visible
from cfdp.haulier.client.habits import Habits
from cfdp.haulier.desk.state import Desk
from cfdp.haulier.desk.web import Answer, Ask, File, Go, Page, Upload


def keys(desk: Desk, _: Ask) -> Answer:
    return Go("/") if desk.identity else Page("unlock" if desk.home.has_keys else "keys")


def make_or_unlock(desk: Desk, ask: Ask) -> Answer:
    passphrase = ask.fields.get("passphrase", "")
    if desk.identity:
        return Go("/")
    if desk.home.has_keys:
        try:
            desk.identity = load_identity(desk.home.path, "haulier", lambda: passphrase)
        except InputError as error:
            raise InputError(str(error).rpartition(f"{KEY_FILE}: ")[2]) from None
        return Go("/")
    try:
        name = valid_name(ask.fields.get("name", "").strip())
    except ValueError as error:
        raise InputError(str(error)) from None
    if passphrase != ask.fields.get("again", ""):
        raise InputError("the two passphrases differ; type them again")
    identity = Identity.generate("haulier", name)
    save_identity(identity, desk.home.path, passphrase or None)
    desk.identity = identity
    return Go("/")


def card(desk: Desk, _: Ask) -> Answer:
    own = desk.member.identity.card
    return File(f"{own.file_name}.json", own.encode() + b"\n")


def join(desk: Desk, _: Ask) -> Answer:
    return Page("join", offered=None, card=desk.member.identity.card)


def offer(desk: Desk, ask: Ask) -> Answer:
    documents = [_document(desk, upload) for upload in ask.uploads.get("network", [])]
    networks = [document for document in documents if isinstance(document, Network)]
    if not documents or (networks and len(documents) > 1):
        raise InputError("give one network file, or else the cards of all the notaries")
    with as_input("this is no network"):
        network = (
            networks[0] if networks else Network.of([d for d in documents if isinstance(d, Card)])
        )
        network.check()
    desk.offered = network
    return Go("/confirm")


def offered(desk: Desk, _: Ask) -> Answer:
    return Page("join", offered=desk.offered) if desk.offered else Go("/join")


def confirm(desk: Desk, ask: Ask) -> Answer:
    if desk.offered is None or ask.fields.get("compared") != desk.offered.id:
        raise InputError("compare these fingerprints first, and tick the box")
    desk.home.join(desk.offered)
    desk.offered = None
    return Go("/")


def settings(desk: Desk, _: Ask) -> Answer:
    own, home = desk.member.identity.card, desk.home
    return Page("settings", card=own, network=home.network(), habits=home.habits().described())


def forget(desk: Desk, _: Ask) -> Answer:
    desk.home.remember(Habits())
    return Go("/settings")


def _document(desk: Desk, upload: Upload) -> Network | Card:
    files.write(path := desk.scratch / "offered", upload.data, secret=True, replace=True)
    try:
        return Card.read(path)
    except CheckFailed:
        with as_input(f"{visible(upload.name)} is neither a card nor a network file"):
            return Network.read(path)
