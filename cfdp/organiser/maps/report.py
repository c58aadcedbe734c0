"""What an organiser should know of a map, in words and on a page."""

from audit.encoding.quantities import amount
from audit.system.text import counted
from cfdp.haulier.plan.export.sketch import Sketch
from cfdp.organiser.maps import osrm
from cfdp.organiser.maps.making import ESTIMATE, Made
from cfdp.organiser.pages import render

_COARSE = 10  # km from its centre, for the mean place


def remarks(made: Made) -> list[str]:
    map, geography = made.map, made.map.geography
    assert geography
    longest = amount(max(max(row) for row in map.distances), map.distance_unit)
    lines = [f"{counted(len(map.regions), 'region')}, up to {longest} km apart."]
    if made.gaps.any():
        lines.append(
            f"A place of the area lies {made.gaps.mean():.1f} km from its region's centre in the "
            f"mean, and at most {made.gaps.max():.0f} km. A plan counts that way at every stop."
        )
    if made.gaps.mean() > _COARSE:
        lines.append("Warning: that makes plans long. Take a smaller --area, or more --regions.")
    postcodes = {tuple(line.split("\t")[:2]) for line in geography.postcodes.split("\n") if line}
    known = counted(sum(bool(code) for _, code in postcodes), "postcode")
    lines.append(
        f"It knows {known}, and takes addresses up to "
        f"{geography.approaches[-1].reach / 1000:.0f} km from a centre."
    )
    lines.append(
        ESTIMATE
        if geography.estimated
        else f"Roads are OSRM's. A lorry takes {osrm.SLOWER} times a car's time, and makes at most "
        f"{osrm.FASTEST} km/h. The ways from the centres to the addresses are estimated."
    )
    return lines


def map_page(made: Made, credits: list[str]) -> str:
    sketch = Sketch(made.map).svg()
    regions = sorted(made.map.regions, key=str.casefold)
    return render(
        "map.html", sketch=sketch, remarks=remarks(made), regions=regions, credits=credits
    )
