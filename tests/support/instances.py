"""Small instances: written out, or drawn by Hypothesis."""

from fractions import Fraction

from hypothesis import strategies as st

from audit.formats.call import Map
from cfdp.freight import Instance, Order, Truck
from cfdp.haulier.calling import Options

CLASSES = ("chilled", "fragile")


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
