"""The other parts: two hauliers who send every day, and notaries who agree to each complaint."""

import contextlib
import csv
import threading
from collections.abc import Iterator
from datetime import datetime, timedelta
from fractions import Fraction
from pathlib import Path

from audit.crypto.keyfile import save_identity
from audit.crypto.keys import Identity
from audit.errors import Error
from audit.formats.call import Terms
from audit.formats.columns import TOUR_COLUMNS
from audit.system.text import quoted, slug
from audit.system.zones import zone
from cfdp.freight import Notify, ignore
from cfdp.haulier.client.folder import Home
from cfdp.haulier.client.member import Member
from cfdp.haulier.client.sending import Draft, send
from cfdp.haulier.clock import whole_days
from cfdp.haulier.desk.state import TABLES, Desk
from cfdp.organiser.calling import Options, make_terms
from cfdp.sandbox.demo import EXAMPLE, OPTIONS, example
from cfdp.sandbox.stage.services import Services
from cfdp.tables.source import Reading
from cfdp.tables.writing import write_csv

_DAYS, _EQUIPMENT = 2, ["tail lift", "crane", "ADR", "forklift", "pallet truck", "refrigeration"]
_BEAT = 1.0  # seconds
_TO_READ = 8.0  # the receipt, before the clocks jump


def example_terms(options: Options = OPTIONS) -> tuple[Terms, int]:
    """For any ordinary table of a visitor's; and a first cut-off, at 18:00 the day before."""
    freight = example()
    soon = datetime.now(zone(options.timezone)) + timedelta(hours=7)
    cutoff = soon.replace(hour=18, minute=0, second=0, microsecond=0)
    tours = options.strategy == "tours"
    span = whole_days(cutoff.date() + timedelta(days=1), _DAYS * tours, options.timezone)
    terms = make_terms(
        freight.map,
        options,
        Fraction(33),
        Fraction(24_000),
        classes=["chilled"],
        priorities=3,
        equipment=_EQUIPMENT * tours,
        driving_limits=True,
        details_bytes=300,
        columns=list(TOUR_COLUMNS) if tours else [],
        measure=freight.measure,
        weight_measure=freight.weight_measure,
        **span,
    )
    return terms, int(cutoff.timestamp())


def own_tables(haulier: str, folder: Path) -> dict[str, Path]:
    """Write one haulier's rows of the example."""
    paths = {table: folder / f"{table}.csv" for table in TABLES}
    for path in paths.values():
        with (EXAMPLE / path.name).open(encoding="utf-8", newline="") as file:
            header, *rows = csv.reader(file)
        at = header.index("haulier")
        own = [header, *(row for row in rows if row[at] == haulier)]
        write_csv(path, [row[:at] + row[at + 1 :] for row in own])
    return paths


@contextlib.contextmanager
def staged(folder: Path, tell: Notify) -> Iterator[Desk]:
    """The first haulier's desk, while all else plays itself."""
    members, tables = [], []
    for name in example().hauliers:
        home = Home(folder / "hauliers" / slug(name))
        members.append(Member(home, Identity.generate("haulier", name)))
        save_identity(members[-1].identity, home.path)
        tables.append(own_tables(name, folder / "tables" / slug(name)))
    terms, cutoff = example_terms()
    with Services(folder) as services, Desk.open(members[0].home) as desk:
        services.start([member.identity.card for member in members], terms, "Demo", cutoff)
        for member in members:
            member.home.join(services.network)
        desk.examples = tables[0]
        play = _Play(services, members[0], list(zip(members[1:], tables[1:], strict=True)), tell)
        play.start()
        try:
            yield desk
        finally:
            play.over.set()
            play.join()


class _Play(threading.Thread):
    def __init__(
        self,
        services: Services,
        visitor: Member,
        rivals: list[tuple[Member, dict[str, Path]]],
        tell: Notify,
    ) -> None:
        super().__init__(daemon=True)
        self.services, self.visitor, self.rivals, self.tell = services, visitor, rivals, tell
        self.over = threading.Event()
        self._played: str | None = None

    def run(self) -> None:
        told = None
        while not self.over.wait(_BEAT):
            try:
                self._close_day()
                for node, notary in enumerate(self.services.notaries):
                    if self.services.decide(node):
                        self.tell(f"{notary.card.name} agrees to your complaint.")
            except Error as error:
                if str(error) != told:
                    self.tell(told := str(error))

    def _close_day(self) -> None:
        """Once the visitor has sent, so do the others, and the cut-off comes."""
        day = next(reversed(self.visitor.home.days()), None)
        if day is None or day.name == self._played or not day.receipted():
            return
        self._played = day.name
        for rival, own in self.rivals:
            draft = Draft.read(day.call, own["orders"], own["trucks"], Reading(), split=False)
            send(rival, draft, ignore)
        if not self.over.wait(_TO_READ):
            self.tell(
                f"The others have sent too. Skipping to the cut-off of {quoted(day.call.label)}."
            )
            self.services.skip_to(day.call.cutoff or 0)
