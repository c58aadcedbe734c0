"""Roads from the table service of an OSRM server. Only the regions' centres are sent to it."""

import itertools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Annotated

import httpx
from pydantic import BaseModel, Field, ValidationError

from audit import VERSION, limits
from audit.errors import Error, InputError
from audit.formats.call import Map
from audit.remote.proxy import proxy_for
from audit.system.text import quoted, visible
from cfdp.freight import Notify
from cfdp.organiser.maps.regions import Region
from cfdp.tables.problems import Problems
from cfdp.tables.roads.draft import Draft, Road
from cfdp.tables.source import Grid, Reading, Row

SLOWER, FASTEST = 1.2, 75  # A lorry's time over a car's, and its greatest mean km/h.

_OFF_ROAD = (
    5_000  # metres. A server moves a place outside its data to the nearest road that it has.
)
_SECONDS, _BYTES = 120, 16 * limits.MIB

_Number = Annotated[float, Field(ge=-1, le=1e8)]  # It may round to just below zero.


class _Waypoint(BaseModel):
    distance: _Number = 0


class _Answer(BaseModel):
    code: str
    message: str = ""
    durations: list[list[_Number | None]] = []
    distances: list[list[_Number | None]] = []
    sources: list[_Waypoint] = []


def osrm_roads(url: str, most: int, notify: Notify, regions: Sequence[Region]) -> Map:
    """A request has at most `most` places. Where the server knows no road, the map has none."""
    service = url.rstrip("/")
    service += "" if "/table/v1/" in service else "/table/v1/driving"
    try:
        target = httpx.URL(service)
    except httpx.InvalidURL:
        target = httpx.URL()
    if target.scheme not in ("http", "https") or not target.host or target.query:
        raise InputError(f"--osrm {quoted(url)} is no address such as http://localhost:5000")
    name = f"the OSRM server at {visible(target.netloc.decode())}"
    draft = Draft(Grid(name, []), Reading(notify=notify), Problems())
    for region in regions:
        draft.region(region.name)
    size = most if len(regions) <= most else most // 2
    blocks = [regions[start : start + size] for start in range(0, len(regions), size)]
    proxy = proxy_for(service)
    agent = {"User-Agent": f"cfdp/{VERSION}"}
    with httpx.Client(
        timeout=_SECONDS, trust_env=False, proxy=proxy.url if proxy else None, headers=agent
    ) as client:
        for sources, destinations in itertools.product(blocks, repeat=2):
            answer = _ask(client, service, name, sources, destinations)
            for source, waypoint in zip(sources, answer.sources, strict=False):
                if waypoint.distance > _OFF_ROAD:
                    far = f"within {waypoint.distance / 1000:,.0f} km of {quoted(source.name)}"
                    raise Error(f"{name} has no road {far}; give it the data of the whole area")
            for (row, a), (column, b) in itertools.product(
                enumerate(sources), enumerate(destinations)
            ):
                metres, seconds = answer.distances[row][column], answer.durations[row][column]
                if a != b and metres is not None and seconds is not None:
                    draft.roads[a.name, b.name] = _road(metres, seconds)
    return draft.finish(may_mirror=False)


def _road(metres: float, seconds: float) -> Road:
    minutes = math.ceil(max(seconds / 60 * SLOWER, metres / 1000 * 60 / FASTEST, 0))
    return Road(Fraction(max(round(metres / 1000), 0)), minutes, "", Row("", []))


def _ask(
    client: httpx.Client,
    service: str,
    name: str,
    sources: Sequence[Region],
    destinations: Sequence[Region],
) -> _Answer:
    places = list(dict.fromkeys([*sources, *destinations]))
    path = ";".join(f"{x.point.longitude:.5f},{x.point.latitude:.5f}" for x in places)
    query = "annotations=duration,distance" + "".join(
        f"&{word}={';'.join(str(places.index(place)) for place in some)}"
        for word, some in (("sources", sources), ("destinations", destinations))
        if len(some) < len(places)
    )
    body = b""
    try:
        with client.stream("GET", f"{service}/{path}?{query}") as response:
            for part in response.iter_bytes():
                if len(body := body + part) > _BYTES:
                    raise Error(f"{name} answers with more than any table has")
        answer = _Answer.model_validate_json(body)
    except httpx.HTTPError as error:
        raise Error(
            f"{name} does not answer: {visible(str(error) or type(error).__name__)}"
        ) from None
    except ValidationError:
        raise Error(f"{name} answers with status {response.status_code}, and no table") from None
    if answer.code != "Ok":
        hint = "; give a smaller --osrm-places" * (answer.code == "TooBig")
        raise Error(
            f"{name} refuses: {quoted(f'{answer.code} {answer.message}'.strip(), 200)}{hint}"
        )
    for what, table in (("distances", answer.distances), ("durations", answer.durations)):
        if list(map(len, table)) != [len(destinations)] * len(sources):
            raise Error(f"{name} answers without the {what} that were asked for")
    return answer
