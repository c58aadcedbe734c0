"""Three real services with a daily call, and hauliers with home folders who send to them."""

import time
from dataclasses import replace

from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Identity
from audit.remote.client import Client
from audit.remote.notaries import agreed_call, ask_all
from cfdp.haulier.client.folder import Home
from cfdp.haulier.client.member import Member
from cfdp.haulier.client.sending import Draft, send
from cfdp.sandbox.demo import OPTIONS
from cfdp.sandbox.stage.play import example_terms, own_tables
from cfdp.sandbox.stage.services import Services
from cfdp.tables.source import Reading

QUICK = replace(
    OPTIONS,
    strategy="packed",
    security="passive",
    effort=None,
    rate=None,
    currency=None,
    sharing=None,
)


class LivePool(Services):
    def haulier(self, name, example):
        """One with the example's tables of the haulier `example`."""
        folder = self.folder / example
        member = Member(Home(folder / "home"), Identity.generate("haulier", name))
        save_identity(member.identity, member.home.path)
        return member, own_tables(example, folder)

    def open(self, cards, options=QUICK, label="Test"):
        terms, cutoff = example_terms(options)
        self.start(cards, terms, label, cutoff)

    @property
    def call(self):
        return agreed_call(self.network)

    def send(self, member, tables, notify=lambda _: None):
        member.home.join(self.network)
        call = member.open_call(notify)
        draft = Draft.read(call, tables.get("orders"), tables["trucks"], Reading(), split=False)
        return send(member, draft, notify)

    def run(self):
        """Skip to the cut-off, and wait until every notary has published the run."""
        call = self.call
        self.skip_to(call.cutoff)
        for _ in range(600):
            time.sleep(0.4)
            told = ask_all(self.network, lambda c: Client.progress(c, call.digest).state).good
            if set(told.values()) == {"finished"}:
                return
            assert not {"failed", "empty"} & set(told.values())
        raise AssertionError(told)
