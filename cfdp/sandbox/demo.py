"""The bundled example, and a dispute about one of its orders."""

from fractions import Fraction
from pathlib import Path

from audit.crypto.keyfile import load_identity
from audit.system import files
from cfdp.freight import Instance, ignore
from cfdp.haulier.dispute import combine, file_complaint
from cfdp.notary.node.disclosure import Case
from cfdp.notary.node.notary import Notary
from cfdp.organiser.calling import Options
from cfdp.sandbox.solving import Solved
from cfdp.tables.instance import load_tables
from cfdp.tables.source import Reading

EXAMPLE = Path(__file__).parent / "example"
OPTIONS = Options(
    strategy="tours",
    effort=1,  # A day this small gains little from more, and the demo stays quick.
    handling_minutes=10,
    rate=Fraction("1.4"),
    currency="EUR",
    sharing="exchange",
    timezone="Europe/Vienna",
)


def example() -> Instance:
    """Its times have no dates, so it is always today's freight."""
    orders, trucks, map = (EXAMPLE / f"{name}.csv" for name in ("orders", "trucks", "map"))
    return load_tables(orders, trucks, map, Reading(timezone=OPTIONS.timezone))


def dispute(solved: Solved, folder: Path) -> None:
    """The first haulier disputes an order that it did not carry itself. The committee answers."""
    pool, transcript = solved.pool, solved.run.transcript
    owner, plan = next(iter(solved.run.plans.items()))
    on_own_trucks = {load.order for ride in plan.rides for load in ride.loads}
    placed = [own.order for own in plan.orders if not own.reason]
    order = min(placed, key=on_own_trucks.__contains__)
    evidence = folder / "dispute" / "evidence.txt"
    files.write(evidence, f"Delivery note for {order}: two pallets arrived crushed.\n".encode())
    sent = solved.run.sent[owner]
    complaint = file_complaint(sent, transcript, order, "Goods arrived damaged", evidence)
    files.write(folder / "dispute" / "complaint.json", complaint.encode())
    decisions = []
    for home in (pool.cluster.homes[node] for node in transcript.committee):
        with Notary.open(home, load_identity(home, "notary"), pool.network) as notary:
            decisions.append(folder / "dispute" / f"{home.name}.json")
            files.write(decisions[-1], Case.review(notary, complaint).answer().encode())
    reveal = combine(sent.haulier, complaint, transcript, decisions, ignore)
    reveal.save(folder / "reveal.json", secret=True)
