"""`python -m benchmarks.kernels`: products a second on a node, with and without the kernels.

Three active engines talk TLS on loopback within one process, and a node is charged a third of its
processor time. That covers the products, their messages and their checks.
"""

import argparse
import asyncio
import contextlib
import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Awaitable, Callable
from functools import partial

import numpy as np
from cryptography.hazmat.primitives.ciphers import Cipher, algorithms, modes
from cryptography.hazmat.primitives.ciphers.aead import AESGCM

from audit.crypto.field import Array
from audit.crypto.keys import Identity
from audit.formats.network import Network
from cfdp import kernels
from cfdp.circuit.gadgets import small
from cfdp.circuit.gates import Dot, Times
from cfdp.engine.active.engine import ActiveEngine
from cfdp.engine.peers import Deadlines, Peers
from cfdp.notary.node.run import _event_loop, listen

NODES = 3
WORD = 4  # Bytes that a node sends for one product.


def ones(*shape: int) -> Array:
    return np.ones(shape, np.int64)


# Each with the number of times that it is done.
LOADS: dict[str, tuple[Callable[[], Awaitable[object]], int]] = {
    "4,000 comparisons, 600 wide": (partial(small.not_negative, ones(4_000), 300), 200),
    "4,000 comparisons, 60 wide": (partial(small.not_negative, ones(4_000), 30), 300),
    "50 comparisons, 200 wide": (partial(small.not_negative, ones(50), 100), 1_000),
    "20,000 plain products": (partial(Times, ones(20_000), ones(20_000)), 800),
    "80 matrices, 4 x 25 x 50": (partial(Dot, ones(80, 4, 25), ones(80, 25, 50)), 400),
    "10 plain products": (partial(Times, ones(10), ones(10)), 5_000),
}


def on_nodes(load: Callable[[], Awaitable[object]], times: int) -> tuple[float, int, int]:
    """A node's seconds, exchanges and field elements sent."""

    async def circuit() -> None:
        for _ in range(times):
            await load()

    async def everyone(listeners: list[socket.socket]) -> tuple[float, int, int]:
        identities = [
            Identity.generate("notary", f"N{node}", f"127.0.0.1:{listener.getsockname()[1]}")
            for node, listener in enumerate(listeners)
        ]
        network = Network.of([i.card for i in (*identities, Identity.generate("haulier", "H"))])
        nodes = [Peers(identity, network, Deadlines()) for identity in identities]
        await asyncio.gather(*map(lambda n, at: n.meet(at, lambda _: None), nodes, listeners))
        began = time.process_time()
        await asyncio.gather(*(ActiveEngine(node).run(circuit()) for node in nodes))
        seconds = time.process_time() - began
        await asyncio.gather(*(node.part(None) for node in nodes))
        return seconds / NODES, nodes[0].exchanges, nodes[0].bytes_sent // WORD

    with contextlib.ExitStack() as stack, asyncio.Runner(loop_factory=_event_loop) as runner:
        listeners = [stack.enter_context(listen("127.0.0.1:0")) for _ in range(NODES)]
        return runner.run(everyone(listeners))


def measured(path: str, share: float) -> list[list[float]]:
    """All loads, in a process that uses this path of the arithmetic."""
    command = [sys.executable, "-m", "benchmarks.kernels", "--measure", str(share)]
    environment = os.environ | {"CFDP_KERNELS": path, "OPENBLAS_NUM_THREADS": "1"}
    results: list[list[float]] = json.loads(subprocess.check_output(command, env=environment))
    return results


def speed(work: Callable[[], object], size: int) -> float:
    """Bytes a second, at best."""
    times = []
    for _ in range(10):
        began = time.perf_counter()
        work()
        times.append(time.perf_counter() - began)
    return size / min(times)


def limits() -> list[tuple[str, float, float]]:
    """What a product cannot do without: its bytes a second, and the products that they allow."""
    source, target = np.ones((2, 1 << 27), np.uint8)
    block, room = bytes(1 << 17), bytearray(1 << 17)
    stream = Cipher(algorithms.AES(bytes(32)), modes.CTR(bytes(16))).encryptor()
    copy = speed(partial(np.copyto, target, source), len(source))
    counter = speed(partial(stream.update_into, block, room), len(block))
    sealing = speed(partial(AESGCM(bytes(32)).encrypt, bytes(12), block, None), len(block))
    return [
        ("memory: a claim's three words, written and read", copy, copy / (3 * WORD)),
        ("AES-256-CTR: two words of keystream", counter, counter / (2 * WORD)),
        ("AES-256-GCM: a word sent and one received", sealing, sealing / (2 * WORD)),
    ]


def report(*, publish: bool) -> None:
    from benchmarks import output

    if not kernels.COMPILED:
        raise SystemExit("the kernels are not built; try `python -m cfdp.kernels.build`")
    rows = [
        (
            name,
            f"{sent / seconds / 1e6:.1f}",
            f"{slow_sent / slow_seconds / 1e6:.1f}",
            f"{seconds / exchanges * 1e6:,.0f}",
            f"{slow_seconds / slow_exchanges * 1e6:,.0f}",
        )
        for name, (seconds, exchanges, sent), (slow_seconds, slow_exchanges, slow_sent) in zip(
            LOADS, measured("compiled", 1), measured("numpy", 0.25), strict=True
        )
    ]
    headings = ("million products a second", "with numpy", "µs an exchange", "with numpy")
    bounds = limits()
    allowed = [(name, f"{rate / 1e9:.1f}", f"{most / 1e6:,.0f}") for name, rate, most in bounds]
    allowed.append(("all three in turn", "", f"{1e-6 / sum(1 / most for *_, most in bounds):,.0f}"))
    text = "\n\n".join(
        [
            f"Measured on {output.hardware()}. A product is one field element sent.",
            output.table(("at once, on one node", *headings), rows),
            output.table(("a product needs", "GB a second", headings[0]), allowed),
        ]
    )
    if publish:
        output.publish("benchmarks.md", "kernels", text)
    else:
        print(text)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-publish", action="store_true", help="only print the tables")
    parser.add_argument("--measure", type=float, help=argparse.SUPPRESS)
    given = parser.parse_args()
    if given.measure:
        print(json.dumps([on_nodes(load, int(n * given.measure)) for load, n in LOADS.values()]))
    else:
        report(publish=not given.no_publish)
