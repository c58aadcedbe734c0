"""From regions and public places to a map that hauliers can find their addresses on."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from audit import limits
from audit.errors import InputError
from audit.formats.call import Map
from audit.formats.geography import APPROACHES, Approach, Geography
from cfdp.freight import Point
from cfdp.organiser.maps import areas, regions
from cfdp.organiser.maps.regions import Region
from cfdp.tables.places import earth
from cfdp.tables.places.gazetteer import Entry, Gazetteer

DEFAULT_REGIONS = 100
SPACING = 5  # km between two centres at the least, unless an organiser lists them
DETOUR = 1.3  # A road over the straight line.
# A lorry's km/h on the first km of a way, and on the rest.
LOCAL_KM, LOCAL_SPEED, OPEN_SPEED = 15, 45, 70
ESTIMATE = (
    f"Roads are estimated: {DETOUR} times the straight line, at {LOCAL_SPEED} km/h for the first "
    f"{LOCAL_KM} km and {OPEN_SPEED} km/h after that. Mountains, lakes and ferries are unknown."
)

_AT_THE_DOOR = 2  # minutes of each approach, for the last street and the yard
_LEAST_REACH, _MOST_REACH, _BEYOND = 20, 400, 1.25  # km, and how far past its area a map reaches

Roads = Callable[[Sequence[Region]], Map]


@dataclass(frozen=True)
class Made:
    map: Map
    gaps: NDArray[np.float64]  # The straight km from each place of the area to its centre.


def make_map(
    centres: Sequence[Region], known: Gazetteer, area: Sequence[Point], roads: Roads | None = None
) -> Made:
    """The map reaches all of the `area`. Without `roads`, it estimates them."""
    if len(centres) < 2:
        raise InputError("a map needs two places that lie apart; take a larger area")
    points = [region.point for region in centres]
    gaps = _nearest(area or points, points)
    reach = min(max(_BEYOND * float(gaps.max()), _LEAST_REACH), _MOST_REACH)
    geography = Geography(
        centres=[earth.centre_at(point) for point in points],
        approaches=_approaches(reach),
        estimated=roads is None,
        postcodes=_postcodes(known, points, reach),
    )
    return Made((roads or _estimated)(centres).model_copy(update={"geography": geography}), gaps)


def map_around(known: Gazetteer, points: Sequence[Point]) -> Map:
    """For a run on these addresses. It is public, so its regions do not follow them."""
    area = areas.around(known, points) if points else known.entries
    centres = regions.towns(
        known, area if len(area) > 1 else known.entries, DEFAULT_REGIONS, SPACING
    )
    return make_map(centres, known, [entry.point for entry in area]).map


def lorry_minutes(km: int) -> int:
    return math.ceil(60 * (min(km, LOCAL_KM) / LOCAL_SPEED + max(km - LOCAL_KM, 0) / OPEN_SPEED))


def _estimated(centres: Sequence[Region]) -> Map:
    points = [region.point for region in centres]
    km = np.round(earth.apart(points, points) * DETOUR).astype(int).tolist()
    if lorry_minutes(max(map(max, km))) > limits.MINUTES:
        raise InputError("the places lie too far apart for one map; take a smaller area")
    minutes = [list(map(lorry_minutes, row)) for row in km]
    return Map(regions=[r.name for r in centres], distance_unit="1", distances=km, minutes=minutes)


def _approaches(reach: float) -> list[Approach]:
    """In whole km, with finer steps for the short ones, as most are short.

    They are straight lines: going over the centre is a detour already.
    """
    longest, steps = math.ceil(reach), range(1, APPROACHES + 1)
    lengths = (max(step, round(longest * (step / APPROACHES) ** 1.6)) for step in steps)
    return [
        Approach(reach=1000 * km, distance=km, minutes=lorry_minutes(km) + _AT_THE_DOOR)
        for km in lengths
    ]


def _nearest(points: Sequence[Point], centres: Sequence[Point]) -> NDArray[np.float64]:
    parts = (points[start : start + 5_000] for start in range(0, len(points), 5_000))
    return np.concatenate(
        [np.zeros(0), *(earth.apart(part, centres).min(axis=1) for part in parts)]
    )


def _postcodes(known: Gazetteer, centres: Sequence[Point], reach: float) -> str:
    """Every place within reach. Of a postcode beyond it one is enough to say how far it is."""
    gaps = _nearest([entry.point for entry in known.entries], centres)
    near, far = list[Entry](), defaultdict[tuple[str, str], list[Entry]](list)
    for index in gaps.argsort(kind="stable"):
        entry = known.entries[index]
        (near if gaps[index] <= reach else far[entry.country, entry.code or entry.name]).append(
            entry
        )
    text = Gazetteer(sorted(near)).text().encode()
    if len(text) > limits.POSTCODES_BYTES:
        raise InputError(
            f"{len(near):,} places are more than a call can carry; take a smaller --area"
        )
    whole = b"\n".join([text, Gazetteer(map(known.main, far.values())).text().encode(), b""])
    return whole[: limits.POSTCODES_BYTES + 1].rpartition(b"\n")[0].decode().strip("\n")
