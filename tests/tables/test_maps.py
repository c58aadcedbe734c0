"""Maps with other units, half of their roads, or none."""

import pytest

from audit.errors import InputError
from tests.tables.samples import book

NAMES = ["Graz", "Linz", "Wien"]


def matrix(far, corner=""):
    return f"{corner},Graz,Linz,Wien\nGraz,0,220,{far}\nLinz,220,0,180\nWien,{far},180,0\n"


def pairs(header, first, second):
    return f"from,to,{header}\nGraz,Linz,{first}\nLinz,Wien,{second}"


@pytest.mark.parametrize(
    ("table", "reading"),
    [
        (pairs("Distance (m),Travel time (hrs)", "220000,2.5", "180000,2"), {}),
        (pairs("Entfernung,Fahrzeit", "220 km,2:30", "180 km,2:00"), {}),
        (
            pairs("distance,duration", "220000,9000", "180000,7200"),
            {"units": [("distance", "m"), ("minutes", "s")]},
        ),
        (matrix("") + "Minutes\n,Graz,Linz,Wien\nGraz,0,150,\nLinz,150,0,120\nWien,,120,0", {}),
    ],
)
def test_units_mirroring_and_the_way_round_with_its_minutes(read, table, reading):
    map = read(map=table, **reading).map
    assert (map.distances[2], map.minutes[2], map.islands) == ([400, 180, 0], [270, 120, 0], [])


def test_miles_become_km(read):
    map = read(map=pairs("Distance (mi)", 100, 200)).map
    assert (map.distances[0][1], map.distance_unit) == (1609, "0.1")


@pytest.mark.parametrize("mark", ["0", "9999", "1000000"])
def test_a_number_that_may_mean_no_road_needs_an_option(read, mark):
    with pytest.raises(InputError, match=f'"Graz" to "Wien" is {mark}.*--no-road {mark}'):
        read(map=matrix(mark))
    assert read(map=matrix(mark), no_road=[mark]).map.distances[0][2] == 400
    assert read(map=matrix(mark, "km"), no_road=["none"]).map.distances[0][2] == int(mark)


def test_blanks_are_no_road_and_neighbours_may_be_no_distance_apart(read):
    assert read(map=matrix("null")).map.distances[0][2] == 400
    twins = ",Graz,Linz,Wien\nGraz,0,0,200\nLinz,0,0,201\nWien,200,201,0"
    assert read(map=twins).map.distances[0] == [0, 0, 200]


def test_a_triangle_is_mirrored_and_a_region_without_roads_is_an_island(read, notes):
    map = read(map=",Graz,Linz,Wien\nGraz,0,,\nLinz,220,0,\nWien,,,0").map
    assert (map.distances[0], map.islands) == ([0, 220, 0], [0, 0, 1])
    assert "mirrored" in notes[0] and "no road at all" in notes[1]


def test_times_come_from_a_second_sheet_or_file(read, tmp_path):
    def sheet(way):
        return [["", *NAMES], *([a, *(way * (a != b) for b in NAMES)] for a in NAMES)]

    map = read(map=book(Stunden=sheet(2), km=sheet(150))).map
    assert (map.distances[0][1], map.minutes[0][1]) == (150, 120)
    (tmp_path / "times").write_text(matrix(170, "min"))
    assert read(map_times=tmp_path / "times").map.minutes[0] == [0, 220, 170]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        (matrix(200, "Minutes"), "journey times, and the distances are missing"),
        ("0,220,200\n220,0,180\n200,180,0", "no names"),
        (
            pairs("distance,duration", "220000,9000", "180000,7200"),
            '"duration".*distance=m.*minutes=s',
        ),
        (pairs("km", 5, 6) + "\nLinz,Graz,5", 'no distance from "Wien" to "Graz"'),
    ],
)
def test_a_map_in_doubt_is_refused(read, table, cause):
    with pytest.raises(InputError, match=cause):
        read(map=table)
