"""200 hauliers upload in the last minute, while slow, oversize and unsigned uploads come in.

It starts three services of its own on loopback, and talks to nothing else. Every haulier sends to
all three, and the bad uploads all go to N0, everything from one address.
Then the run must have admitted every file that has a receipt.
"""

import argparse
import contextlib
import os
import re
import socket
import ssl
import statistics
import subprocess
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from audit import limits
from audit.crypto.envelope import Envelope
from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Card, Identity
from audit.errors import Error
from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.receipt import check_receipt
from audit.formats.transcript import Transcript, authenticate
from audit.remote.client import Client, Refused, authorization
from audit.remote.notaries import ask_all
from cfdp.freight import Instance
from cfdp.haulier.submission.rows import encode
from cfdp.haulier.submission.sealing import seal
from cfdp.organiser.calling import Options, fit_terms, make_call
from cfdp.sandbox.demo import EXAMPLE
from cfdp.tables.instance import load_tables

CAP = 400 * limits.MIB  # of one service's resident memory
OVERSIZE = bytes(33 * limits.MIB)


def free_ports() -> str:
    """An address on loopback whose port, and the one after it, are free."""
    while True:
        with socket.socket() as first, socket.socket() as second, contextlib.suppress(OSError):
            first.bind(("127.0.0.1", 0))
            second.bind(("127.0.0.1", min(first.getsockname()[1] + 1, 65_535)))
            return f"127.0.0.1:{first.getsockname()[1]}"


@contextlib.contextmanager
def services(folder: Path, nodes: list[Identity], network: Network) -> Iterator[list[int]]:
    """Their process ids, once all answer."""
    with contextlib.ExitStack() as stack:
        pids = []
        for node in nodes:
            save_identity(node, folder / node.card.name)
            words = ["--home", node.card.name, "--network", "network.json", "--call", "call.json"]
            command = [sys.executable, "-m", "cfdp", "node", "serve", *words]
            process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
            stack.enter_context(process)
            stack.callback(process.terminate)
            pids.append(process.pid)
        end = time.monotonic() + 60
        while errors := ask_all(network, Client.health).errors:
            if time.monotonic() > end:
                raise next(iter(errors.values()))
            time.sleep(0.3)
        yield pids


def memory(pid: int) -> int:
    """Peak resident bytes, as Linux tells them."""
    peak = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{pid}/status").read_text())
    return int(peak[1]) * 1024 if peak else 0


def bad_upload(notary: Card, request: str, ticket: str | None, size: int, sent: int) -> str:
    """It announces `size` bytes, sends `sent` of them, and waits. The result is how that ended."""
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    tls.check_hostname = False
    tls.load_verify_locations(cadata=notary.certificate)
    host, port = notary.endpoint
    lines = [f"{request} HTTP/1.1", "Host: notary", f"Content-Length: {size}"]
    lines += [f"Authorization: {ticket}"] * bool(ticket)
    try:
        with tls.wrap_socket(socket.create_connection((host, port + 1), timeout=60)) as connection:
            connection.sendall("\r\n".join([*lines, "", ""]).encode())
            with contextlib.suppress(ssl.SSLError, ConnectionError):  # Its answer may be there.
                connection.sendall(memoryview(OVERSIZE)[:sent])
            return connection.recv(100)[9:12].decode() or "dropped"
    except TimeoutError:
        return "left open"
    except OSError:
        return "dropped"


def stall(notary: Card) -> str:
    """A connection that never begins its handshake."""
    host, port = notary.endpoint
    try:
        with socket.create_connection((host, port + 1), timeout=60) as connection:
            connection.recv(1)
    except TimeoutError:
        return "left open"
    except OSError:
        pass
    return "dropped"


def finished(network: Network, call: Call) -> Transcript:
    with Client(network.nodes[0]) as client:
        while (progress := client.progress(call.digest)).number is None:
            if progress.state in ("failed", "empty") or time.time() > (call.cutoff or 0) + 600:
                raise Error(f"the run did not finish: {progress.state}, {progress.detail}")
            time.sleep(1)
        return authenticate(client.transcript(progress.number).splitlines(), network)


def measure(folder: Path, count: int, seconds: int) -> bool:
    example = load_tables(EXAMPLE / "orders.csv", EXAMPLE / "trucks.csv", EXAMPLE / "map.csv")
    own = example.of(example.hauliers[0])
    freight = Instance(own.map, own.orders[:2], own.trucks[:1])
    nodes = [Identity.generate("notary", f"N{n}", free_ports()) for n in range(3)]
    hauliers = [Identity.generate("haulier", f"H{n:03}") for n in range(count)]
    network = Network.of([member.card for member in (*nodes, *hauliers)])
    draft = make_call(network, fit_terms(freight, Options()), "Uploads").model_dump()
    call = Call.from_json(draft | {"cutoff": int(time.time()) + 15 + count // 10 + seconds})
    network.save(folder / "network.json")
    call.save(folder / "call.json")
    sealed = [seal(h, network, call, encode(call, freight)).encode() for h in hauliers]
    opens, target = (call.cutoff or 0) - seconds, network.nodes[0]
    request = f"PUT /v1/calls/{call.digest}/submission"

    unreceipted: list[str] = []

    def send(number: int) -> tuple[list[Envelope], float]:
        """Ever more come as the cut-off nears; the last five seconds before it."""
        time.sleep(max(0, opens + (seconds - 5) * (number / count) ** 0.5 - time.time()))
        began = time.monotonic()
        answers = ask_all(network, lambda client: client.submit(hauliers[number], sealed[number]))
        for node, error in answers.errors.items():
            unreceipted.append(
                f"N{node}, {error.code if isinstance(error, Refused) else 'no answer'}"
            )
        return list(answers.good.values()), time.monotonic() - began

    def misbehave(kind: str, number: int) -> tuple[str, str]:
        if kind == "idle":
            return kind, stall(target)
        body = OVERSIZE if kind == "oversize" else OVERSIZE[: limits.MIB]
        ticket = (
            None if kind == "unsigned" else authorization(hauliers[number], target, request, body)
        )
        return kind, bad_upload(
            target, request, ticket, len(body), 10 if kind == "slow" else len(body)
        )

    bad = {"slow": count // 2, "oversize": count // 10, "unsigned": count, "idle": 3 * count}
    with services(folder, nodes, network) as pids, ThreadPoolExecutor(6 * count) as threads:
        idle = memory(pids[0])
        time.sleep(max(0, opens - time.time()))
        sending = [threads.submit(send, number) for number in range(count)]
        time.sleep(seconds / 2)
        troubles = [threads.submit(misbehave, k, n) for k, many in bad.items() for n in range(many)]
        sent = [future.result() for future in sending]
        ends = Counter(future.result() for future in troubles)
        run = finished(network, call)
        took, peaks = time.time() - (call.cutoff or 0), [memory(pid) for pid in pids]

    receipts = [receipt for own_receipts, _ in sent for receipt in own_receipts]
    honoured = sum(check_receipt(receipt, run)[0] == "admitted" for receipt in receipts)
    waits = sorted(wait for _, wait in sent)
    print(
        f"{count} hauliers, {len(sealed[0]) // 1024} KiB each, {seconds} s, {os.cpu_count()} cores"
    )
    print(f"receipts: {len(receipts)} of {3 * count}; honoured: {honoured}")
    for cause, many in sorted(Counter(unreceipted).items()):
        print(f"no receipt: {many} x {cause}")
    print(f"admitted: {len(run.entries)} of {count}, published {took:.0f} s after the cut-off")
    print(
        f"wait for three receipts: median {statistics.median(waits):.2f} s, most {waits[-1]:.2f} s"
    )
    for (kind, end), many in sorted(ends.items()):
        print(f"{kind}: {many} x {end}")
    print(
        f"memory: {idle // limits.MIB} MiB at rest; at most {peaks[0] // limits.MIB} MiB with the "
        f"bad uploads, {peaks[1] // limits.MIB} MiB without"
    )
    refused = all(end == "dropped" or end.startswith("4") for _, end in ends)
    return len(run.entries) == count and honoured == len(receipts) and refused and max(peaks) < CAP


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hauliers", type=int, default=limits.HAULIERS)
    parser.add_argument("--seconds", type=int, default=60)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        passed = measure(Path(folder), options.hauliers, options.seconds)
    sys.exit(0 if passed else "a submission was lost, a bad upload got through, or memory ran over")


if __name__ == "__main__":
    main()
