"""What may befall one node of a network with a spare, at any step. A mishap is WHAT@WHEN.

WHEN counts the node's messages to its peers. `vote3` is just before its third vote on a close is
stored, and `voted3` just after; `slots1` is as it is about to send its share of the slots.
"""

import os
import signal
from collections import Counter
from pathlib import Path

from audit.crypto.field import P
from audit.formats.network import Network
from cfdp.engine import secure
from cfdp.engine.link import Link
from cfdp.notary.node.council.ledger import Ledger
from cfdp.notary.node.council.wire import Line
from cfdp.notary.node.store import Store


class Mishap:
    def __init__(self, text, service):
        self.what, self.when = text.split("@")
        self.service, self.counts, self.lost = service, Counter(), None

    def passes(self, kind=""):
        self.counts[kind] += 1
        if self.when == f"{kind}{self.counts[kind]}":
            Path("struck").touch()
            self.strike()

    def strike(self):
        if self.what.startswith("cut"):
            network = Network.trusted(next(Path("..").glob("network*.json")))
            self.lost = network.nodes[int(self.what[3:])].certificate
        elif self.what == "spoil":
            product = secure.local_product
            secure.local_product = lambda gate: (product(gate) + 1) % P
        else:
            if self.what == "freeze":
                Path("frozen").write_text(str(os.getpid()))
            for pid in filter(None, (self.service, os.getpid())):
                os.kill(pid, signal.SIGKILL if self.what == "kill" else signal.SIGSTOP)

    def arrives(self, transport):
        self.passes()
        connection = None if transport.is_closing() else transport.get_extra_info("ssl_object")
        return not connection or connection.getpeercert(binary_form=True) != self.lost


def install(text, service=None):
    mishap = Mishap(text, service)
    frame, message, cast, draw = Link.send, Line.send, Ledger._cast, Store.add_draw

    def send_frame(link, tag, payload):
        if mishap.arrives(link.transport):
            frame(link, tag, payload)

    async def send_message(line, data):
        if mishap.arrives(line._writer.transport):
            await message(line, data)

    def vote(ledger, paper):
        on_a_close = getattr(paper, "step", "sign") != "enter"
        if on_a_close:
            mishap.passes("vote")
        cast(ledger, paper)
        if on_a_close:
            mishap.passes("voted")

    def add_draw(store, *about):
        draw(store, *about)
        mishap.passes("slots")

    Link.send, Line.send, Ledger._cast, Store.add_draw = send_frame, send_message, vote, add_draw
