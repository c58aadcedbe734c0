"""Keeping an eye on another notary's service: for trouble ahead, and for what this one has missed.

A peer that has finished does not wait for one that was away. Each peer has a thread, so that one
that hangs delays no news of another.
"""

import socket
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field

from audit import VERSION
from audit.errors import Error
from audit.formats.service import Health
from audit.formats.transcript import Transcript
from audit.remote.client import Client, Refused, Unreachable
from audit.system import zones
from audit.system.text import quoted
from cfdp.engine import tls
from cfdp.notary.node.notary import Notary
from cfdp.notary.node.store import StoreError
from cfdp.notary.node.trail import Trail
from cfdp.notary.service.calendar import Calendar
from cfdp.notary.service.journal import describe, log

IDLE = 60.0  # seconds between two looks
AGAIN = 5.0  # while something is amiss. It is told only once it has lasted so long.
SKEW = 10  # seconds by which two clocks may differ
_KNOCKING = 10.0


@dataclass
class Concerns:
    """What the service has on its mind."""

    calls: list[str] = field(default_factory=list)  # closed, and without a result
    since: float | None = None  # from when it has been waiting for one
    meeting: bool = False

    @property
    def pause(self) -> float:
        if self.since is None:
            return IDLE
        return min(max((time.monotonic() - self.since) / 20, 0.5), 15)


class Watch:
    def __init__(self, calendar: Calendar, node: int, concerns: Concerns) -> None:
        self._calendar, self._node, self._concerns = calendar, node, concerns
        self.name = calendar.setup.network.nodes[node].name
        self.problems: list[str] = []
        self.runs: list[Transcript] = []  # that this node lacks; the owner takes them
        self.knows: set[str] = set()  # of the calls of concern
        self.looks = 0
        self._suspicions: dict[str, float] = {}  # each since when
        self._head: str | None = None  # up to which its history has nothing new
        self._more = False  # A long history comes in parts.
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def start(self) -> Callable[[], None]:
        """Return what stops it."""
        self._thread.start()
        return self._stop.set

    def _run(self) -> None:
        while not self._stop.is_set():
            try:
                self._report(self._look())
            except (Error, OSError) as error:  # This notary's own disk.
                log.error(describe(error))
            self.looks, looked = self.looks + 1, time.monotonic()
            while not self._stop.wait(0.2) and time.monotonic() - looked < self._pause:
                pass

    @property
    def _pause(self) -> float:
        return min(self._concerns.pause, AGAIN if self._suspicions or self._more else IDLE)

    def _report(self, found: dict[str, str]) -> None:
        """`found` has each problem, with what only the log may tell of it."""
        now = time.monotonic()
        self._suspicions = {problem: self._suspicions.get(problem, now) for problem in found}
        problems = [problem for problem, since in self._suspicions.items() if now - since >= AGAIN]
        for problem in set(problems) - set(self.problems):
            log.warning(f"{problem}{found[problem]}")
        if self.problems and not found:
            log.info(f"{self.name} is in order again")
        self.problems = problems

    def _look(self) -> dict[str, str]:
        setup = self._calendar.setup
        with setup.notary() as notary, Client(setup.network.nodes[self._node]) as client:
            try:
                before = self._calendar.clock()
                health = client.health()
                found = self._differences(health, before)
                self._catch_up(notary, client, health)
                return found | self._other_call(client) | self._closed_port(client)
            except Unreachable as error:
                return {f"{self.name} is down, or cannot be reached": f" ({error})"}
            except StoreError:
                raise
            except Error as error:
                return {f"{self.name} gives answers that do not fit": f" ({error})"}

    def _differences(self, health: Health, before: float) -> dict[str, str]:
        found, now = {}, self._calendar.clock()
        if health.version != VERSION:
            found[f"{self.name} runs another release"] = (
                f": {quoted(health.version)}, not {VERSION}"
            )
        if health.network != self._calendar.setup.network.id:
            found[f"{self.name} has other notaries in its network file"] = ""
        if not before - SKEW - 1 <= health.time <= now + SKEW:
            off = f": it is off by {health.time - now:+,.0f} s"
            found[f"the clock of {self.name} differs from this notary's"] = off
        return found

    def _catch_up(self, notary: Notary, client: Client, health: Health) -> None:
        for run in self._concerns.calls:
            if standing := client.standing(run):
                self.knows.add(run)
                notary.take_waivers(run, standing.waivers)
        if health.head != self._head and not self.runs:
            trail = Trail(notary, health.runs)
            while number := trail.wanted:
                trail.add(client.transcript(number))
            self.runs, self._more = trail.confirmed, bool(trail.confirmed)
            self._head = None if self._more else health.head

    def _other_call(self, client: Client) -> dict[str, str]:
        if current := self._calendar.calls()[1]:
            try:
                client.progress(current.digest)
            except Refused:
                hint = f"; compare the call files, and the time zones: here {zones.SOURCE}"
                return {f"{self.name} serves another call": hint}
        return {}

    def _closed_port(self, client: Client) -> dict[str, str]:
        """Nobody would notice a firewall before the cut-off. A meeting has the port to itself."""
        card = client.notary
        if not self._concerns.meeting:
            context = tls.context(self._calendar.setup.identity, [card], server=False)
            try:
                with socket.create_connection(card.endpoint, _KNOCKING) as plain:
                    context.wrap_socket(plain).close()
            except OSError:
                return {f"the node of {self.name} cannot be reached at {card.address}": ""}
        return {}
