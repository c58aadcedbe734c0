"""Which calls are due, and how that changes. A change never touches a call that is open."""

from collections.abc import Callable
from dataclasses import replace
from datetime import datetime, time, timedelta
from pathlib import Path

from audit.crypto.keys import Card
from audit.errors import InputError
from audit.formats.call import Call
from audit.formats.network import Network
from audit.formats.programme import Programme, Term
from audit.formats.schedule import around, local, moment_text
from audit.system import files
from audit.system.text import quoted, visible
from cfdp.notary.node.run import check_keys
from cfdp.notary.service.journal import log
from cfdp.notary.service.setup import Folders, Setup

Clock = Callable[[], float]


def change(
    home: Path, network: Network, call: Call | None, now: float
) -> tuple[Programme, Programme]:
    """Write the change down, where the service finds it. Return the programme before and after."""
    if not (path := Folders(home).programme).exists():
        raise InputError(f"no service has run in {visible(home)} yet; start `cfdp node serve`")
    before = Programme.load(path)
    if network.id != before.network.id:
        raise InputError("the notaries differ; after a succession, start the service anew")
    terms, latest = before.terms, before.terms[-1].call
    if call and call.digest != latest.digest:
        since = _since(before.around(now)[1], call, now)
        if not around(call, since)[1]:
            raise InputError(f"the call must close after {moment_text(call, since)}")
        terms = _with_term(before, call, since, now)
    outdated = {*before.replaced, latest.digest, before.network.digest}
    replaced = sorted(outdated - {terms[-1].call.digest, network.digest})
    after = Programme(network=network, terms=terms, replaced=replaced)
    _keep(after, path)
    return before, after


def _resumed(setup: Setup, now: float) -> Programme:
    """The files of a start count, unless a change has replaced them.

    Another call takes over at once, so that a wrong file can be mended, but it waits for a call
    that has receipts to honour.
    """
    path, call, network = setup.folders.programme, setup.call, setup.network
    stored = Programme.load(path) if path.exists() else None
    terms, replaced = [Term(since=0, call=call)], []
    if stored and stored.network.id == network.id:
        terms, replaced = stored.terms, stored.replaced
        network = stored.network if network.digest in replaced else network
        if call.digest not in (*replaced, terms[-1].call.digest):
            closed, current = stored.around(now)
            owed = [
                c for c in (closed, current) if c and any(setup.folders.inbox(c.digest).glob("*"))
            ]
            since = (
                _since(current, call, now)
                if current in owed
                else max((c.cutoff or 0 for c in owed), default=0)
            )
            terms = _with_term(stored, call, since if around(call, since)[1] else 0, now)
    programme = Programme(network=network, terms=terms, replaced=replaced)
    if programme != stored:
        _keep(programme, path)
    if (terms[-1].call.digest, network.digest) != (call.digest, setup.network.digest):
        log.info("The files of this start were replaced by `cfdp node change`, which stands")
    return programme


def _since(current: Call | None, call: Call, now: float) -> int:
    """A repeating call takes over with a whole day, or one day could get two calls."""
    since = (current and current.cutoff) or int(now)
    if not (current and call.repeat):
        return since
    day = max(local(call, since).date() + timedelta(1), local(call, call.cutoff or 0).date())
    return int(datetime.combine(day, time(), local(call, since).tzinfo).timestamp()) - 1


def _with_term(programme: Programme, call: Call, since: int, now: float) -> list[Term]:
    """Without the terms that it overtakes, and those that are long over."""
    terms = [
        *(term for term in programme.terms if term.since < since),
        Term(since=since, call=call),
    ]
    closed = programme.around(now)[0]
    while closed and len(terms) > 1 and terms[1].since < (closed.cutoff or 0):
        del terms[0]
    return terms


def _keep(programme: Programme, path: Path) -> None:
    call = programme.terms[-1].call
    if call.cutoff is None:
        raise InputError("the call has no cut-off; make one with `cfdp call --cutoff TIME`")
    check_keys(call, programme.network)
    files.write(path, programme.encode() + b"\n", replace=True)


class Calendar:
    def __init__(self, setup: Setup, clock: Clock) -> None:
        self.setup, self.clock = setup, clock
        self._everyone: dict[str, Card] = {}
        self._calls: tuple[Call | None, Call | None]
        self._use(_resumed(setup, clock()))
        self._stamp = self._stat()

    def refresh(self) -> None:
        """Take up what `cfdp node change` has written."""
        if (stamp := self._stat()) != self._stamp:
            self._stamp = stamp
            self._use(programme := Programme.load(self.setup.folders.programme))
            term = programme.terms[-1]
            first = around(term.call, max(term.since, self.clock()))[1]
            log.info(f"{name(first)} is the first after the change" if first else "Changed")

    def calls(self) -> tuple[Call | None, Call | None]:
        """The last call whose cut-off has come, and the open one."""
        now, (closed, current) = self.clock(), self._calls
        if (closed and now < (closed.cutoff or 0)) or (current and now >= (current.cutoff or 0)):
            self._calls = self._programme.around(now)
        return self._calls

    def deadline(self, call: Call) -> int:
        """No later than the next cut-off, so that no two nodes meet for different days."""
        cutoff = call.cutoff or 0
        later = [c.cutoff for c in self.calls() if c and c.cutoff and c.cutoff > cutoff]
        return min([call.deadline or cutoff + round(self.setup.patience), *later])

    def members(self, *, former: bool) -> list[Card]:
        """Whoever leaves stays for the calls that list it, and is a `former` member afterwards."""
        network, calls = self.setup.network, [call for call in self.calls() if call]
        cards = [*network.hauliers, *network.auditors]
        cards += [card for call in calls for card in (*call.hauliers, *call.auditors)]
        self.remember(cards)
        return list(self._everyone.values()) if former else cards

    def remember(self, cards: list[Card]) -> None:
        self._everyone |= {card.signing_key: card for card in cards}

    def _use(self, programme: Programme) -> None:
        self._programme, self._calls = programme, programme.around(self.clock())
        self.setup = replace(self.setup, network=programme.network)
        self.members(former=True)

    def _stat(self) -> tuple[int, int]:
        status = self.setup.folders.programme.stat()
        return status.st_ino, status.st_mtime_ns


def name(call: Call) -> str:
    return f"Call {quoted(call.label)} ({call.digest[:12]})"
