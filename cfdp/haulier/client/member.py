"""A haulier with its keys unlocked, and the call that is open to it."""

from dataclasses import dataclass

from audit.crypto.keys import Identity
from audit.errors import Error, InputError
from audit.formats.call import Call
from audit.formats.network import Network
from audit.remote.client import Client
from audit.remote.notaries import agreed_call, ask_all, follow, relocated
from cfdp.freight import Notify
from cfdp.haulier.client.day import Day
from cfdp.haulier.client.folder import Home


@dataclass(frozen=True)
class Member:
    home: Home
    identity: Identity

    def open_call(self, notify: Notify) -> Call:
        """The one that a majority shows. The home follows notaries that move, or are replaced."""
        network, card = self.home.network(), self.identity.card
        answers = ask_all(network, Client.open_call)
        if (moved := relocated(network, answers)) != network:
            for new in (new for new in moved.nodes if new not in network.nodes):
                notify(f"The other notaries tell that {new.name} has moved to {new.service}.")
            self.home.join(network := moved)
            answers = ask_all(network, Client.open_call)
        try:
            call = agreed_call(network, notify, answers)
        except Error:
            if (successor := follow(network)).id == network.id:
                raise
            self.home.join(successor)
            names = ", ".join(node.name for node in successor.nodes)
            notify(f"The notaries have signed a change. From here on they are: {names}.")
            call = agreed_call(successor, notify)
        if card.identity not in (listed.identity for listed in call.hauliers):
            raise InputError(
                f"the open call does not list {card.name} ({card.fingerprint}); "
                "ask the notaries whether they have added your card"
            )
        return call

    def notaries_of(self, day: Day) -> Network:
        """Those that the day was sealed to, at the addresses that they have today."""
        today = {card.identity: card for card in self.home.network().nodes}
        nodes = [today.get(card.identity, card) for card in day.network.nodes]
        return day.network.model_copy(update={"nodes": nodes})
