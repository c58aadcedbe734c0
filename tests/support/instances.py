"""Small instances: written out, or drawn by Hypothesis."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta
from fractions import Fraction

from hypothesis import strategies as st

from audit.formats.call import Map
from audit.formats.columns import STAYS, TOUR_COLUMNS
from audit.formats.geography import APPROACHES, Approach, Centre, Geography
from cfdp.freight import Instance, Order, Place, Truck
from cfdp.organiser.calling import Options

CLASSES = ("chilled", "fragile")
EQUIPMENT = ("crane", "tail lift")
MIDNIGHT = datetime(2027, 3, 1, tzinfo=UTC)


def at(hours, minutes=0):
    return MIDNIGHT + timedelta(hours=hours, minutes=minutes)


def road_map(distances, minutes=None):
    regions = [chr(ord("A") + number) for number in range(len(distances))]
    return Map(regions=regions, distance_unit="1", distances=distances, minutes=minutes)


def order(id, way, volume, haulier="H", **more):
    return Order(id, haulier, way[0], way[1], Fraction(volume), **more)


def truck(id, position, capacity, haulier="H", **more):
    return Truck(id, haulier, position, Fraction(capacity), **more)


@st.composite
def matrices(draw, size, most):
    """Directed, with ties and zeros, and without regard for the triangle inequality."""
    return [[0 if a == b else draw(st.integers(0, most)) for b in range(size)] for a in range(size)]


@st.composite
def instances(draw, extended=False):
    size = draw(st.integers(2, 5))
    weights, classes, clocks, limits = (extended and draw(st.booleans()) for _ in range(4))
    minutes = draw(matrices(size, 200)) if clocks or limits else None
    map = road_map(draw(matrices(size, 3)), minutes)
    haulier, region = st.sampled_from(["H1", "H2", "H3"]), st.sampled_from(map.regions)

    def maybe(used, values):
        return draw(st.none() | values) if used else None

    orders = [
        order(
            f"o{number}",
            draw(st.permutations(map.regions)),
            draw(st.integers(1, 9)),
            draw(haulier),
            weight=Fraction(maybe(weights, st.integers(0, 9)) or 0),
            priority=maybe(extended, st.integers(1, 3)),
            goods_class=maybe(classes, st.sampled_from(CLASSES)),
            details=f"détails {number}" * extended,
        )
        for number in range(draw(st.integers(1, 16) | st.sampled_from([17, 25])))
    ]
    trucks = [
        truck(
            f"t{number}",
            draw(region),
            draw(st.integers(2, 16)),
            draw(haulier),
            max_weight=maybe(weights, st.integers(1, 16).map(Fraction)),
            classes=tuple(sorted(maybe(classes, st.sets(st.sampled_from(CLASSES))) or ())),
            driving_minutes=maybe(limits, st.integers(0, 600)),
        )
        for number in range(draw(st.sampled_from([1, 2, 3, 4, 5, 6, 0])))
    ]
    return Instance(map, tuple(orders), tuple(trucks))


@st.composite
def problems(draw):
    """An instance and options that use any mix of the extensions."""
    instance = draw(instances(extended=True))
    options = Options(
        strategy=draw(st.sampled_from(["packed", "paper"])),
        handling_minutes=draw(st.sampled_from([0, 45])) if instance.map.minutes else 0,
        empty_drives=draw(st.integers(1, 3)),
        batch_size=draw(st.sampled_from([None, 3, 7])),
        disclosure=draw(st.sampled_from(["dispute", "always"])),
    )
    return instance, options


@st.composite
def tour_problems(draw, most_orders=12, rate=None):
    """A day and options for `tours`, with any mix of the columns and the other features.

    Times need not be whole minutes, and a window or a shift may be too short for anything.
    """
    instance = draw(instances(extended=True))
    size, timed = len(instance.map.regions), draw(st.sampled_from([True, True, True, False]))
    columns = {
        name
        for name in TOUR_COLUMNS
        if (timed or name in ("home", "own_only")) and draw(st.booleans())
    }
    map = road_map(
        draw(matrices(size, draw(st.sampled_from([3, 300])))),
        draw(matrices(size, 300)) if timed else instance.map.minutes,
    )
    if draw(st.integers(0, 7)) == 7:
        map = with_islands(map, [draw(st.integers(0, 1)) for _ in range(size)])

    def window(opens, closes, earliest):
        begin = at(0, earliest + draw(st.integers(0, 400)) + draw(st.sampled_from([0, 0, 0.5])))
        end = begin + timedelta(minutes=1200 - draw(st.integers(0, 1200)))
        times = {opens: begin, closes: end}
        return {k: v for k, v in times.items() if k in columns and draw(st.integers(0, 3)) < 3}

    def home():
        return draw(st.sampled_from([*map.regions, None])) if "home" in columns else None

    equipped = draw(st.integers(0, 3)) == 3

    def pieces():
        return tuple(sorted(draw(st.sets(st.sampled_from(EQUIPMENT))))) if equipped else ()

    def more(o):
        stays = (name for name in STAYS if name in columns)
        return {name: draw(st.sampled_from([None, 0, 7, 60])) for name in stays} | {
            "own_only": "own_only" in columns and draw(st.integers(0, 2)) == 2,
            "needs": pieces(),
            "destination": o.origin if draw(st.integers(0, 9)) == 9 else o.destination,
        }

    orders = [
        replace(
            o,
            **window("ready", "pickup_until", 360),
            **window("delivery_from", "due", 540),
            **more(o),
        )
        for o in instance.orders[:most_orders]
    ]
    trucks = [
        replace(
            t, home=home(), equipment=pieces(), **window("available_from", "available_until", 240)
        )
        for t in instance.trucks
    ]
    options = Options(
        strategy="tours",
        effort=draw(st.integers(0, 2)),
        split=draw(st.booleans()),
        handling_minutes=draw(st.sampled_from([0, 10, 45])) if map.minutes else 0,
        batch_size=draw(st.sampled_from([None, None, 3, 7])),
        disclosure=draw(st.sampled_from(["dispute", "always"])),
        rate=(rate := rate or draw(st.sampled_from([None, Fraction("1.37")]))),
        sharing=draw(st.sampled_from(["equal", "exchange"])) if rate else None,
        unloading_minutes=draw(st.sampled_from([0, 20])) if map.minutes else 0,
    )
    day = Instance(map, tuple(orders), tuple(trucks))
    if map.minutes and draw(st.integers(0, 2)) == 2:
        day = with_addresses(day, draw(st.randoms(use_true_random=True)))
    return day, options


def with_addresses(day, generator, most=40):
    """Few sites, so that stops often share one. Some differ only in the last bit of their marks."""
    ways = [(generator.randint(0, most), generator.randint(0, most)) for _ in range(APPROACHES)]
    geography = Geography(
        centres=[Centre(latitude=0, longitude=0) for _ in day.map.regions],
        approaches=[Approach(reach=0, distance=km, minutes=minutes) for km, minutes in ways],
        estimated=True,
        postcodes="",
    )
    sites = [generator.getrandbits(20) for _ in range(2)]
    sites += [sites[0] ^ 1 << 19, sites[0] ^ 1]

    def moved(row, *ends):
        places = {end: getattr(row, end) for end in ends if getattr(row, end)}
        return replace(row, **{e: Place.at(p, generator.choice(sites)) for e, p in places.items()})

    return Instance(
        day.map.model_copy(update={"geography": geography}),
        tuple(moved(row, "origin", "destination") for row in day.orders),
        tuple(moved(row, "position", "home") for row in day.trucks),
    )


def with_islands(map, islands):
    def cut(matrix):
        return matrix and [
            [entry * (here == there) for entry, there in zip(row, islands, strict=True)]
            for row, here in zip(matrix, islands, strict=True)
        ]

    changes = {"distances": cut(map.distances), "minutes": cut(map.minutes), "islands": islands}
    return map.model_copy(update=changes)
