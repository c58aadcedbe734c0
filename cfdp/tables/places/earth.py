"""Points on the globe: reading them, and the straight lines between them."""

import math
import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike, NDArray

from audit.formats.geography import DEGREE, Centre
from audit.system.text import quoted
from cfdp.freight import Point

KM_A_DEGREE = 111.195  # On a sphere of the earth's mean radius.

_DEGREES = (
    r"[NSEWO]? ?[-+\u2212]?\d{1,3}"
    r"(?:[.,]\d+ ?°?|° ?\d\d?(?:[.,]\d+)? ?['\u2032](?: ?\d\d?(?:[.,]\d+)? ?(?:\"|\u2033|''))?)"
    r"(?: ?[NSEWO]\b)?"
)
_PAIR = re.compile(rf"\(?(?<![\w.,])({_DEGREES})(?: ?[,;/] ?| )({_DEGREES})\)?", re.ASCII)


def apart(one: ArrayLike, other: ArrayLike) -> NDArray[np.float64]:
    """(one, other): the km along great circles between two lists of points."""
    a, b = (np.radians(np.array(points, float).reshape(-1, 2)) for points in (one, other))
    halves = np.sin((a[:, None] - b) / 2) ** 2
    chords = halves[..., 0] + np.cos(a[:, :1]) * np.cos(b[:, 0]) * halves[..., 1]
    km: NDArray[np.float64] = np.degrees(2 * np.arcsin(np.sqrt(chords.clip(0, 1)))) * KM_A_DEGREE
    return km


def km(one: Point, other: Point) -> float:
    """Quicker than `apart` for a single pair, and as good within a country."""
    narrowing = math.cos(math.radians((one.latitude + other.latitude) / 2))
    east = (one.longitude - other.longitude) * narrowing
    return math.hypot(one.latitude - other.latitude, east) * KM_A_DEGREE


def middle(points: Sequence[Point]) -> Point:
    return Point(*(sum(values) / len(points) for values in zip(*points, strict=True)))


def centre_at(point: Point) -> Centre:
    return Centre(latitude=round(point[0] * DEGREE), longitude=round(point[1] * DEGREE))


def point_of(centre: Centre) -> Point:
    return Point(centre.latitude / DEGREE, centre.longitude / DEGREE)


def point(latitude: str, longitude: str) -> Point:
    """Each is in degrees, with decimals or with minutes and seconds."""
    if re.search("[EWO]", latitude) and re.search("[NS]", longitude):
        latitude, longitude = longitude, latitude
    return Point(_degrees(latitude, "latitude", 90), _degrees(longitude, "longitude", 180))


def split_point(text: str) -> tuple[Point | None, str]:
    """The coordinates in a text, latitude first, and the rest of it."""
    if not (pair := _PAIR.search(text)):
        return None, text
    return point(pair[1], pair[2]), (text[: pair.start()] + text[pair.end() :]).strip(" ,;\n")


def _degrees(text: str, what: str, most: int) -> float:
    if re.fullmatch(rf"{_DEGREES}|[-+]?\d{{1,3}}", text, re.ASCII):
        numbers = re.findall(r"[0-9]+(?:[.,][0-9]+)?", text)
        value = sum(float(n.replace(",", ".")) / 60**place for place, n in enumerate(numbers))
        if value <= most:
            return float(-value if re.search("[-\u2212SW]", text) else value)
    raise ValueError(f"{quoted(text)} is not a {what} in degrees, such as 48.306")
