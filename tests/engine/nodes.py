"""Engines on real TLS connections, all in this process: quick enough for hundreds of cases."""

import asyncio
import contextlib

from audit.crypto.keys import Identity
from audit.formats.network import Network
from cfdp.engine.active.engine import ActiveEngine
from cfdp.engine.failure import Failure
from cfdp.engine.peers import Deadlines, Peers
from cfdp.notary.node.run import listen


def on_nodes(nodes, program, engine=ActiveEngine):
    """What `await program(engine, node)` gives on each node, or its Failure."""

    async def take_part(identity, network, listener):
        peers, failure = Peers(identity, network, Deadlines(30, 30)), None
        try:
            await peers.meet(listener, lambda _: None)
            return await peers.guard(program(engine(peers), peers.index))
        except Failure as error:
            failure = error
            return error
        finally:
            await peers.part(failure)

    async def everyone(listeners):
        identities = [
            Identity.generate("notary", f"N{node}", f"127.0.0.1:{listener.getsockname()[1]}")
            for node, listener in enumerate(listeners)
        ]
        network = Network.of([i.card for i in (*identities, Identity.generate("haulier", "H"))])
        pairs = zip(identities, listeners, strict=True)
        return await asyncio.gather(*(take_part(i, network, listener) for i, listener in pairs))

    with contextlib.ExitStack() as stack:
        listeners = [stack.enter_context(listen("127.0.0.1:0")) for _ in range(nodes)]
        return asyncio.run(everyone(listeners))


def run(nodes, circuit, engine=ActiveEngine):
    """The same for `circuit(node)`."""
    return on_nodes(nodes, lambda made, node: made.run(circuit(node)), engine)
