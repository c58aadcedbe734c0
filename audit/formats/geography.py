"""Where a map's regions lie, and what it takes to find an address among them offline.

An address is an *approach* away from the centre of its region. A way between two addresses is the
first's approach, the road between the centres, and the second's approach. From an address to
itself there is no way.
"""

from typing import Annotated, NamedTuple

from pydantic import Field

from audit import limits
from audit.encoding.documents import Model

APPROACHES = 16
MARK_BITS = 16
# A site is the number of an address's approach, plus APPROACHES times a mark that tells it from the
# other addresses of its region.
SITES = APPROACHES << MARK_BITS
DEGREE = 1_000  # Coordinates count thousandths of one, which are at most 111 m.


class Spot(NamedTuple):
    """Where a truck stops, as far as the nodes plan with it."""

    region: int
    site: int = 0


class Centre(Model):
    latitude: Annotated[int, Field(ge=-90 * DEGREE, le=90 * DEGREE)]
    longitude: Annotated[int, Field(ge=-180 * DEGREE, le=180 * DEGREE)]


class Approach(Model):
    """For an address up to `reach` metres from its centre. `distance` is in the map's unit."""

    reach: Annotated[int, Field(ge=0, le=1_000_000)]
    distance: Annotated[int, Field(ge=0, le=limits.PRICED_DISTANCE)]
    minutes: Annotated[int, Field(ge=0, le=limits.APPROACH_MINUTES)]


class Geography(Model):
    """`postcodes` has a line for each place: country, postcode, name, latitude, longitude and
    weight, parted by tabs. Only hauliers read it. `estimated` roads follow from straight lines."""

    centres: list[Centre]
    approaches: Annotated[list[Approach], Field(min_length=APPROACHES, max_length=APPROACHES)]
    estimated: bool
    postcodes: Annotated[str, Field(max_length=limits.POSTCODES_BYTES)]
