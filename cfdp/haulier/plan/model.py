"""What a plan holds. Times are minutes: on the plan's clock, or else since the truck began."""

from collections.abc import Iterator
from typing import Literal

from audit.encoding.documents import Document, Hex32, Model, added
from audit.formats.call import Sharing
from cfdp.haulier.clock import Clock

Action = Literal["load", "unload"]


class Load(Model):
    """An order on board. `volume` and `weight` are rounded up to the call's units.

    The true quantities, the addresses and the contact are its owner's word. `slot` is its place
    in the tally, which tells it from another owner's order with the same id.
    """

    order: str
    volume: str
    weight: str | None
    priority: int | None
    goods_class: str | None
    details: str
    slot: int | None = added(None)
    true_volume: str | None = added(None)
    true_weight: str | None = added(None)
    pickup_address: str = added("")
    delivery_address: str = added("")
    contact: str = added("")
    ready: int | None = added(None)
    pickup_until: int | None = added(None)
    delivery_from: int | None = added(None)
    due: int | None = added(None)
    loading_minutes: int | None = added(None, 3)
    unloading_minutes: int | None = added(None, 3)
    needs: list[str] = added([], 3)  # equipment
    own_only: bool = added(False, 3)


class Timetable(Model):
    """`loading` is when work at the origin begins. `breaks` are the times at which one begins."""

    loading: int
    departure: int
    breaks: list[int]
    arrival: int


class Ride(Model):
    """One movement between two places, with all that is on board. An empty drive has no loads.

    A truck's rides are numbered on through all its shifts. In a call with addresses, `sites` and
    `towns` say where in the two regions it begins and ends.
    """

    truck: str
    number: int
    origin: str
    destination: str
    distance: str
    loads: list[Load]
    timetable: Timetable | None
    shift: int = added(1, 3)
    sites: list[int] = added([], 3)
    towns: list[str] = added([], 3)


class Stop(Model):
    """Orders that are loaded or unloaded, in this sequence, after the truck's `after_ride`th ride.

    Each begins as the one before it ends. The times are None on a map without minutes. `breaks`
    begin between the stop before, which is at the same place, and this one.
    """

    truck: str
    after_ride: int
    region: str
    action: Action
    loads: list[Load]
    begin: int | None
    end: int | None
    breaks: list[int] = added([], 3)
    shift: int = added(1, 3)
    site: int = added(0, 3)
    town: str = added("", 3)


class Between(Model):
    earliest: int
    latest: int


class Placement(Model):
    """What became of one of the haulier's own orders. There is a reason if it is unassigned.

    `loading` and `unloading` say when each will begin, and `given` that another haulier carries
    it, if the run tells.
    """

    order: str
    reason: str | None
    carrier: str | None
    loading: Between | None = added(None, 3)
    unloading: Between | None = added(None, 3)
    given: bool = added(False, 3)


class Statement(Model):
    """One haulier's account of a run. Distances are km; a positive balance is received.

    Only a call with own plans has stakes: `stake` of `stakes` is the haulier's part of the saving.
    """

    rate: str
    currency: str | None
    hauliers: int
    distance: str
    alone_distance: str
    total_distance: str
    total_alone_distance: str
    driven_cents: int
    alone_cents: int
    balance_cents: int
    sharing: Sharing = added("equal", 3)
    stake: int | None = added(None, 3)
    stakes: int | None = added(None, 3)

    @property
    def cost_cents(self) -> int:
        return self.driven_cents - self.balance_cents

    @property
    def saving_cents(self) -> int:
        return self.alone_cents - self.cost_cents


class Schedule(Model):
    """Only `tours` lists stops. `stranded` are the idle trucks that cannot get home.

    `within_limits` says that each working truck has a driving limit and a home, and that each stop
    takes time.
    """

    rides: list[Ride]
    orders: list[Placement]
    stops: list[Stop] = added([])
    stranded: list[str] = added([])
    clock: Clock | None = added(None)
    within_limits: bool = added(False, 3)

    def pickups(self) -> Iterator[tuple[str, str, Load]]:
        """Each carried order once, with its truck and the region in which it is loaded."""
        if self.stops:
            yield from (
                (s.truck, s.region, x) for s in self.stops for x in s.loads if s.action == "load"
            )
        else:
            yield from ((ride.truck, ride.origin, x) for ride in self.rides for x in ride.loads)


class Plan(Document, Schedule):
    """`label` is the call's, and `day` its first day if it names one.

    Without a `head` it is the haulier's own plan, for a day on which the pool has none.
    """

    kind: Literal["plan"] = "plan"
    haulier: str
    run: Hex32
    head: Hex32 | None
    label: str | None = added(None)
    day: str | None = added(None)
    measure: str | None = added(None)
    weight_measure: str | None = added(None)
    statement: Statement | None = added(None)
