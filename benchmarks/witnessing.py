"""A day on three services, with and without witnesses, and `cfdp witness` on one of its views."""

import contextlib
import os
import subprocess
import sys
import tempfile
import time
from fractions import Fraction
from pathlib import Path
from statistics import mean

from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Identity
from audit.remote.client import Client
from audit.remote.notaries import agreed_call, ask_all
from benchmarks import output
from benchmarks.tours_days import Day
from cfdp.haulier.submission.sealing import seal
from cfdp.organiser.calling import Options
from cfdp.organiser.drafts import Drafts, draft
from cfdp.organiser.fitting import Prepared, prepare
from cfdp.sandbox.stage.services import Services


def measure(day: Day, turns: int, effort: int | None) -> tuple[str, ...]:
    options = Options("tours", effort=effort, handling_minutes=day.handling, rate=Fraction(1))
    prepared = prepare(day.load(), options)
    drafts = draft(prepared.terms, prepared.instance, prepared.instance.hauliers)
    seconds: dict[bool, list[float]] = {False: [], True: []}
    checked: tuple[str, ...] = ()
    for turn in range(turns):
        for viewed in sorted(seconds, reverse=bool(turn % 2)):
            with tempfile.TemporaryDirectory() as folder, Services(Path(folder)) as services:
                seconds[viewed].append(_run(services, prepared, drafts, viewed=viewed))
                print(f"views {viewed}: {seconds[viewed][-1]:.1f} s", file=sys.stderr, flush=True)
                if viewed and not checked:
                    checked = _check(services)
    ratio = f"{mean(seconds[True]) / mean(seconds[False]):.2f}"
    return output.spread(seconds[False]), output.spread(seconds[True]), ratio, *checked


def _run(services: Services, prepared: Prepared, drafts: Drafts, *, viewed: bool) -> float:
    """Seconds from the cut-off until all have published."""
    hauliers = [Identity.generate("haulier", name) for name in prepared.instance.hauliers]
    save_identity(witness := Identity.generate("auditor", "Witness"), services.folder / "witness")
    members = [identity.card for identity in hauliers] + [witness.card] * viewed
    services.start(members, prepared.terms, "Day", int(time.time()) + 3600)
    network, call = services.network, agreed_call(services.network)
    for haulier, encoded in zip(hauliers, drafts.parts, strict=True):
        with Client(network.nodes[0]) as client:
            client.submit(haulier, seal(haulier, network, call, encoded).encode())
    services.skip_to(call.cutoff or 0)
    began, states = time.perf_counter(), set[str]()
    while states != {"finished"}:
        time.sleep(0.5)
        if all(any(home.glob("service/outbox/transcripts/*.jsonl")) for home in services.homes):
            states = set(ask_all(network, lambda c: c.progress(call.digest).state).good.values())
    return time.perf_counter() - began


def _check(services: Services) -> tuple[str, str, str]:
    """The view's size; the seconds, with its download; and the witness's peak memory."""
    home = services.folder / "witness"
    words = ["witness", "--home", home, "--network", services.network_file, "--out", home]
    began = time.perf_counter()
    process = subprocess.Popen([sys.executable, "-m", "cfdp", *map(str, words)], stdout=sys.stderr)
    peak, status = 0, Path(f"/proc/{process.pid}/status")
    while process.poll() is None:  # `getrusage` would count this process's memory too.
        with contextlib.suppress(OSError, IndexError):
            peak = int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024
        time.sleep(0.2)
    if process.returncode:
        raise SystemExit("the view did not pass")
    size = max(map(os.path.getsize, services.folder.glob("*/views/*")))
    return f"{size / 1e6:,.0f}", f"{time.perf_counter() - began:.1f}", f"{peak / 1e6:,.0f}"
