"""The call: everything public about one run, fixed before anybody submits."""

from datetime import date
from itertools import product
from pathlib import Path
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import AfterValidator, Field, model_validator

from audit import limits
from audit.checks import Check
from audit.crypto.keys import Card
from audit.encoding.documents import Count, Document, Hex32, Model, Name, added
from audit.errors import InputError, as_input, require
from audit.formats.columns import SINCE_FORMAT_3, STAYS, TIMES, TOUR_COLUMNS, TourColumn
from audit.formats.geography import APPROACHES, Approach, Geography, Spot
from audit.formats.network import Network, check_keys_differ, check_members, look_alikes
from audit.system.text import counted, visible

Strategy = Literal["packed", "paper", "tours"]
Security = Literal["active", "passive"]
Sharing = Literal["equal", "exchange"]
Disclosure = Literal["dispute", "always"]
Unit = Annotated[str, Field(pattern=r"^([1-9][0-9]{0,14}(\.[0-9]{0,8}[1-9])?|0\.[0-9]{0,8}[1-9])$")]
Minutes = Annotated[int, Field(ge=0, le=limits.MINUTES)]
Day = Annotated[str, Field(pattern=r"^2[0-9]{3}-[0-9]{2}-[0-9]{2}$")]


def equal_parts(size: int, count: int) -> list[slice]:
    """How rows are cut into batches or districts."""
    return [slice(size * i // count, size * (i + 1) // count) for i in range(count)]


class Excess(NamedTuple):
    """A haulier has `found` rows, and the call's cap is, in words, `cap`."""

    cap: str
    found: int


class Map(Model):
    """Entry [a][b] is for the way from region a to region b. Minutes turn the clocks on.

    `islands` gives each region a number. No road joins regions with different numbers, and their
    entries are zero. It is empty if every region can be reached.
    """

    regions: Annotated[list[Name], Field(min_length=2, max_length=limits.REGIONS)]
    distance_unit: Unit
    distances: list[list[Count]]
    minutes: list[list[Minutes]] | None
    islands: list[Annotated[int, Field(ge=0, lt=limits.REGIONS)]] = added([])
    geography: Geography | None = added(None, 3)

    @model_validator(mode="after")
    def _square(self) -> Self:
        size = len(self.regions)
        if len(set(self.regions)) < size:
            raise ValueError("a region is listed twice")
        for matrix in [self.distances] + ([] if self.minutes is None else [self.minutes]):
            if len(matrix) != size or any(len(row) != size for row in matrix):
                raise ValueError("a matrix needs one row and one column for each region")
            if any(matrix[i][i] for i in range(size)):
                raise ValueError("the diagonal must be zero")
        if self.geography and (len(self.geography.centres) != size or self.minutes is None):
            raise ValueError("a geography needs a centre for each region, and a map with minutes")
        if self.islands and len(self.islands) != size:
            raise ValueError("islands need one number for each region")
        for a, b in product(range(size * bool(self.islands)), repeat=2):
            if not self.joins(a, b) and (
                self.distances[a][b] or (self.minutes and self.minutes[a][b])
            ):
                raise ValueError("a road joins two islands")
        return self

    def joins(self, *regions: int) -> bool:
        """Whether roads lead from each of them to the others."""
        return not self.islands or len({self.islands[region] for region in regions}) == 1

    @property
    def approaches(self) -> list[Approach]:
        return self.geography.approaches if self.geography else []

    @property
    def longest(self) -> int:
        """The distance of the longest way, with both approaches."""
        farthest = max((approach.distance for approach in self.approaches), default=0)
        return max(map(max, self.distances)) + 2 * farthest

    def parts(self, a: Spot, b: Spot) -> list[tuple[int, int]]:
        """The distance and the minutes of each part of the way between two addresses."""
        minutes = self.minutes[a.region][b.region] if self.minutes else 0
        ends = [self.approaches[end.site % APPROACHES] for end in (a, b) if self.approaches]
        road = (self.distances[a.region][b.region], minutes)
        return [] if a == b else [road, *((end.distance, end.minutes) for end in ends)]

    def way(self, a: Spot, b: Spot) -> tuple[int, int]:
        parts = self.parts(a, b)
        return sum(distance for distance, _ in parts), sum(minutes for _, minutes in parts)

    def plain(self) -> "Map":
        """For direct rides, which go from centre to centre."""
        return self.model_copy(update={"geography": None}) if self.geography else self


_LAST_MAP: list[Map] = []


def _shared(map: Map) -> Map:
    """The runs of a history mostly have one map, and a large one takes megabytes."""
    _LAST_MAP[:] = kept = [last for last in _LAST_MAP if last == map] or [map]
    return kept[0]


class Settings(Model):
    """A zero, an empty list or false turns a feature off, and then it costs nothing."""

    strategy: Strategy = "packed"
    volume_unit: Unit = "1"
    volume_units: Annotated[int, Field(ge=1, le=limits.UNITS)]
    weight_unit: Unit = "1"
    weight_units: Annotated[int, Field(ge=0, le=limits.UNITS)] = 0
    priorities: Annotated[int, Field(ge=0, le=limits.PRIORITIES)] = 0
    classes: list[Name] = Field(default_factory=list, max_length=limits.CLASSES)
    ranks: Annotated[int, Field(ge=0, le=limits.ORDERS)] = 0
    driving_limits: bool = False
    handling_minutes: Minutes = 0
    empty_drives: Annotated[int, Field(ge=1, le=limits.EMPTY_DRIVES)] = 1
    batch_size: Annotated[int, Field(ge=1, le=limits.BATCH)] = 1000
    disclosure: Disclosure = "dispute"
    id_bytes: Annotated[int, Field(ge=1, le=limits.ID_BYTES)] = 36
    details_bytes: Annotated[int, Field(ge=0, le=limits.DETAILS_BYTES)] = 0
    security: Security = added("active")
    measure: Name | None = added(None)  # what volumes count, such as pallets
    weight_measure: Name | None = added(None)  # and weights, such as kg
    max_trucks: Annotated[int, Field(ge=0, le=limits.TRUCKS)] = added(0)  # for each haulier
    urgent_first: bool = added(False)  # `packed` keeps driving time for the urgent orders
    # The rest is for `tours`. Times count minutes from `start`, which is in Unix seconds.
    effort: Annotated[int, Field(ge=0, le=limits.EFFORT)] = added(0)
    columns: list[TourColumn] = added([])
    start: Annotated[int, Field(ge=0, lt=2**37)] = added(0)
    horizon: Annotated[int, Field(ge=0, le=limits.HORIZON)] = added(0)  # every tour ends by then
    timezone: Name = added("UTC")
    rate: Unit | None = added(None)  # money for a km
    currency: Name | None = added(None)
    sharing: Sharing = added("equal", 3)
    max_orders: Annotated[int, Field(ge=0, le=limits.ORDERS)] = added(0, 3)  # for each haulier
    unloading_minutes: Minutes = added(0, 3)  # for each order, as handling_minutes is for loading
    equipment: Annotated[list[Name], Field(max_length=limits.EQUIPMENT)] = added([], 3)
    # Submissions hold their hauliers' own plans, and may hold orders within one region.
    own_plans: bool = added(False, 3)

    @property
    def windows(self) -> bool:
        """Whether tours run against the clock."""
        return any(name in TIMES for name in self.columns)

    @property
    def stays(self) -> dict[TourColumn, int]:
        """The minutes at each end of an order that states none."""
        return dict(zip(STAYS, (self.handling_minutes, self.unloading_minutes), strict=True))

    @property
    def passes(self) -> int:
        """Only a driving limit can use a truck up; then each class gets a pass of its own.

        With `urgent_first` it gets one for each priority.
        """
        levels = self.priorities + 1 if self.urgent_first else 1
        return levels * (len(self.classes) + 1) if self.driving_limits else 1

    def excess(self, orders: int, trucks: int) -> Excess | None:
        """The cap that one haulier's submission goes past, if any."""
        caps = (("order", self.max_orders, orders), ("truck", self.max_trucks, trucks))
        return next((Excess(counted(most, row), n) for row, most, n in caps if 0 < most < n), None)

    def batches(self, orders: int) -> list[slice]:
        """The fewest batches that hold `orders`, as equal in size as can be."""
        return equal_parts(orders, -(-orders // self.batch_size))

    def another_pass(self, done: int, before: int, after: int) -> bool:
        """Whether a pass follows the `done`th, which cut the open orders from `before` to `after`.

        Where the map has short cuts, a later batch can bring a truck within reach of an order
        that an earlier batch gave up, so the last pass repeats until it settles.
        """
        unsettled = self.driving_limits and before > self.batch_size and after < before
        return after > 0 and (done < self.passes or unsettled)


class Terms(Model):
    """All that the solver needs to know of a call."""

    map: Annotated[Map, AfterValidator(_shared)]
    settings: Settings

    @property
    def addressed(self) -> bool:
        """Whether each stop has a site. Direct rides use a geography only to find the regions."""
        return self.settings.own_plans and self.map.geography is not None

    @model_validator(mode="after")
    def _coherent(self) -> Self:
        settings = self.settings
        if (settings.driving_limits or any(settings.stays.values())) and self.map.minutes is None:
            raise ValueError("driving limits and handling times need a map with minutes")
        for what, names in (
            ("class", settings.classes),
            ("piece of equipment", settings.equipment),
        ):
            if len(set(names)) < len(names):
                raise ValueError(f"a {what} is listed twice")
        if settings.ranks and settings.strategy != "paper":
            raise ValueError("only the paper's strategy keeps the order of the rows")
        if settings.urgent_first and settings.strategy != "packed":
            raise ValueError("only the strategy packed takes the urgent orders first in passes")
        if settings.strategy != "tours" and (settings.effort or settings.columns or settings.rate):
            raise ValueError("an effort, a rate, windows and homes need the strategy tours")
        newer = settings.unloading_minutes or settings.equipment or settings.own_plans
        if settings.strategy != "tours" and newer:
            raise ValueError("unloading times, equipment and own plans need the strategy tours")
        if settings.sharing != "equal" and not settings.rate:
            raise ValueError("sharing by exchange needs a rate")
        if settings.columns != [name for name in TOUR_COLUMNS if name in settings.columns]:
            raise ValueError(f"columns come once each, in the order {', '.join(TOUR_COLUMNS)}")
        if settings.windows != bool(settings.horizon) or settings.windows > bool(self.map.minutes):
            raise ValueError("windows and a horizon go together, and need a map with minutes")
        if settings.rate and self.map.longest > limits.PRICED_DISTANCE:
            raise ValueError(
                f"with a rate, a road is at most {limits.PRICED_DISTANCE:,} units long"
            )
        return self


class Call(Document, Terms):
    """Its digest is the id of the run."""

    kind: Literal["call"] = "call"
    network: Hex32
    label: Name
    nonce: Hex32
    hauliers: Annotated[list[Card], Field(min_length=1, max_length=limits.HAULIERS)]
    treasurer: Card | None = added(None)  # an auditor, who gets every haulier's account
    cutoff: Annotated[int, Field(ge=0, lt=2**37)] | None = added(None)  # Unix seconds
    repeat: Literal["daily", "weekdays"] | None = added(None)  # makes it a template
    deadline: Annotated[int, Field(ge=0, lt=2**37)] | None = added(None, 3)  # for attempts to begin
    witnesses: Annotated[list[Card], Field(max_length=limits.WITNESSES)] = added([], 3)  # auditors
    holidays: Annotated[list[Day], Field(max_length=limits.HOLIDAYS)] = added([], 3)

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.format == 1 and self.settings.strategy == "tours":
            raise ValueError("format 1 has no strategy tours")
        if self.format < 3 and (newer := [c for c in self.settings.columns if c in SINCE_FORMAT_3]):
            raise ValueError(f"format {self.format} has no column {newer[0]}")
        if self.format >= 3 and self.settings.strategy == "tours" and not self.settings.own_plans:
            raise ValueError(f"in format {self.format}, the strategy tours needs own plans")
        if self.treasurer and not self.settings.rate:
            raise ValueError("a treasurer needs a rate")
        if self.repeat and self.cutoff is None:
            raise ValueError("a repeating call needs a cut-off")
        if self.deadline is not None and (self.cutoff is None or self.deadline <= self.cutoff):
            raise ValueError("a deadline comes after a cut-off")
        if self.holidays and not self.repeat:
            raise ValueError("only a repeating call has holidays")
        if self.holidays != sorted({date.fromisoformat(day).isoformat() for day in self.holidays}):
            raise ValueError("holidays come once each, in rising order")
        return self

    @classmethod
    def of_network(cls, path: Path, network: Network | None, *, template: bool = False) -> Self:
        call = cls.load(path)
        if call.repeat and not template:
            raise InputError(
                f"{visible(path)}: a repeating call is a template for `cfdp node serve`, "
                "which publishes each day's call; hauliers use `cfdp send`"
            )
        if network:
            with as_input(visible(path)):
                call.check(network)
        return call

    def check(self, network: Network) -> None:
        require(self.network == network.id, Check.START_CALL, "the call is for another network")
        check_members(self.hauliers, "haulier", Check.START_CALL)
        treasurers = [self.treasurer] if self.treasurer else []
        check_members(treasurers, "auditor", Check.START_CALL)
        check_keys_differ([*network.nodes, *self.hauliers, *treasurers], Check.START_CALL)
        check_members(self.witnesses, "auditor", Check.START_CALL)
        check_keys_differ([*network.nodes, *self.hauliers, *self.witnesses], Check.START_CALL)
        if self.format > 1:
            network.check_appearances()
            twins = look_alikes(self.hauliers)
            require(not twins, Check.START_CALL, f"in the call, {twins}")

    @property
    def auditors(self) -> list[Card]:
        return [*filter(None, [self.treasurer]), *self.witnesses]

    def takes(self, format: int) -> bool:
        """Whether a header may have this format. A tool from before format 3 lacks its rows."""
        return self.format < 3 or format >= self.format

    def haulier_index(self, signing_key: str) -> int | None:
        keys = [card.signing_key for card in self.hauliers]
        return keys.index(signing_key) if signing_key in keys else None
