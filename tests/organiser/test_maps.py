"""`cfdp map`, on files of GeoNames' formats, and against a mock of OSRM on loopback."""

import contextlib
import json
import threading
import zipfile
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import parse_qs, urlsplit

import pytest

from cfdp.cli.main import app
from cfdp.freight import Point
from cfdp.organiser.calling import Options
from cfdp.organiser.maps.making import map_around
from cfdp.tables.instance import load_tables
from cfdp.tables.places.geonames import read_geonames
from cfdp.tables.roads.stored import MapFile
from tests.support.clear import objections, solve_clear
from tests.support.commands import invoke, outside
from tests.support.places import geonames, postcode_file

LISTED = "Name;Lat;Lon\n" + "".join(f"<P{n}>;48,{n};1{n},0\n" for n in range(5))


@pytest.fixture
def make(tmp_path):
    def make(*flags, listed=None):
        if listed:
            (tmp_path / "places.csv").write_text(listed)
            flags += ("--places", tmp_path / "places.csv")
        ran = invoke(app, "map", *flags, "--out", out := tmp_path / "map.json")
        return ran, MapFile.load(out).map if out.exists() else None

    return make


@contextlib.contextmanager
def osrm(change=lambda answer: answer, most=100):
    """Eastwards a degree is 100 km and takes a car an hour, and westwards twice that."""
    sizes = []

    class Table(BaseHTTPRequestHandler):
        def do_GET(self):
            url = urlsplit(self.path)
            query = {name: value for name, [value] in parse_qs(url.query).items()}
            assert set(query["annotations"].split(",")) == {"duration", "distance"}
            places = url.path.removeprefix("/table/v1/driving/").split(";")
            east = [float(place.split(",")[0]) for place in places]
            sources, goals = (
                [east[int(n)] for n in query[key].split(";")] if key in query else east
                for key in ("sources", "destinations")
            )
            ways = [[max(b - a, 2 * (a - b)) for b in goals] for a in sources]
            sizes.append(len(places))
            answer = {
                "code": "Ok",
                "distances": [[way * 100_000 for way in row] for row in ways],
                "durations": [[way * 3600 for way in row] for row in ways],
                "sources": [{"distance": 12.5} for _ in sources],
            }
            answer = change(answer) if len(places) <= most else {"code": "TooBig"}
            self.send_response(200 if answer.get("code") == "Ok" else 400)
            self.end_headers()
            self.wfile.write(json.dumps(answer).encode())

        def log_message(self, *_):
            pass

    with HTTPServer(("127.0.0.1", 0), Table) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}", sizes
        server.shutdown()


def test_a_map_from_a_zipped_file_and_a_plain_one(make, tmp_path):
    with zipfile.ZipFile(tmp_path / "AT.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("readme.txt", "This is no table.")
        archive.writestr("AT.txt", geonames().replace("\n", "\r\n"))
    files = (tmp_path / "AT.zip", postcode_file(tmp_path, "DE"))
    ran, map = make("--postcodes", *files, "--area", "nordland", "--area", "DE-94")
    assert map.regions == ["Erlstadt", "Dreiflüssen", "St. Märgen am Bach", "4300 Moos"]
    assert (map.distances[0][1], map.minutes[0][1]) == (90, 85)  # 69.5 km in a straight line
    assert "Roads are estimated" in ran.out and "GeoNames" in ran.out
    assert (tmp_path / "map.json.html").read_text().count("<title>Erlstadt</title>") == 1


@pytest.mark.parametrize(
    ("area", "regions"), [("Salzfurt:30", 2), ("42-51", 4), ("47.8,13.1:30 km", 2), ("AT", 6)]
)
def test_an_area(make, tmp_path, area, regions):
    assert len(make("--postcodes", postcode_file(tmp_path), "--area", area)[1].regions) == regions


def test_a_file_of_towns_gives_the_largest(make, tmp_path):
    towns = [
        ("Small", "P", 48.0, 900),
        ("Large", "P", 48.01, 90_000),
        ("Hill", "T", 47.0, 0),
        ("Far", "P", 49.0, 0),
    ]
    lines = (
        f"1\t{name}\t\t\t{north}\t14\t{kind}\t\tAT\t\t\t\t\t\t{people}\t\t\t\t\n"
        for name, kind, north, people in towns
    )
    (tmp_path / "cities.txt").write_text("".join(lines))
    assert make("--postcodes", tmp_path / "cities.txt")[1].regions == ["Large", "Far"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"PK\x03\x04broken", "the archive is damaged"),
        (geonames().encode() + b"4020;Linz\n", "line 11: this is no line of GeoNames"),
        (geonames().encode("cp1252"), "line 6: this is not UTF-8"),
        (geonames().replace("48.300", "north").encode(), 'line 1: "north" is not a latitude'),
        (b"", "no place with coordinates"),
    ],
)
def test_a_bad_file_is_named(make, tmp_path, content, message):
    (tmp_path / "AT.txt").write_bytes(content)
    ran, map = make("--postcodes", tmp_path / "AT.txt")
    assert (ran.status, map) == (2, None) and "AT.txt" in ran.err and message in ran.err


@pytest.mark.parametrize(
    "saved",
    [
        lambda line: line + "\r",
        lambda line: line + "\t\n",
        lambda line: "at" + line[2:] + "\n",
        lambda line: '"' + line.replace("\t", '"\t"') + '"\n',
    ],
)
def test_a_file_that_a_spreadsheet_saved_again_is_the_same(tmp_path, saved):
    (tmp_path / "again.txt").write_bytes("".join(map(saved, geonames().splitlines())).encode())
    again, published = (
        read_geonames([x]) for x in (tmp_path / "again.txt", postcode_file(tmp_path))
    )
    assert again.entries == published.entries


def test_listed_places_have_their_degrees_in_german(make):
    _, map = make(listed="Ort;Länge;Breite\nHof;14,45;48,05\nLager;13,1;47,8")
    assert (map.geography.centres[0].latitude, map.geography.centres[0].longitude) == (48050, 14450)


def test_listed_places_may_be_looked_up(make, tmp_path):
    _, map = make("--postcodes", postcode_file(tmp_path), listed="Name,PLZ\nYard,4300\nSalzfurt,")
    assert [(x.latitude, x.longitude) for x in map.geography.centres] == [
        (48050, 14450),
        (47800, 13100),
    ]


def test_listed_places_come_before_the_towns_of_an_area(make, tmp_path):
    flags = ("--postcodes", postcode_file(tmp_path), "--area=Nordland", "--regions=3")
    _, map = make(*flags, listed="Name,PLZ\nYard,4150\nDock,4102")
    assert map.regions == ["Yard", "Dock", "4300 Moos"]


def test_roads_from_osrm_come_in_blocks_and_are_slowed(make, tmp_path):
    with osrm(most=4) as (url, sizes):
        ran, map = make("--osrm", url, "--osrm-places", 4, listed=LISTED)
    assert map.distances == [[100 * max(b - a, 2 * (a - b)) for b in range(5)] for a in range(5)]
    assert map.minutes[0][3] == 240 and len(sizes) == 9  # At 75 km/h, where a car makes 100.
    assert not map.geography.estimated and "OSRM" in ran.out
    assert "<P0>" not in (tmp_path / "map.json.html").read_text()


def test_no_request_has_over_a_hundred_places_by_default(make):
    listed = "name,latitude,longitude\n" + "".join(f"P{n},48.0,{10 + n / 50}\n" for n in range(130))
    with osrm() as (url, sizes):
        assert len(make("--osrm", url, listed=listed)[1].regions) == 130 and max(sizes) == 100


def test_a_null_is_no_road(make):
    def cut(answer):
        for table in (answer["distances"], answer["durations"]):
            table[0][2] = None
            for n in range(4):
                table[n][4] = table[4][n] = None
        return answer

    with osrm(cut) as (url, _):
        ran, map = make("--osrm", url, listed=LISTED)
    assert map.distances[0][2] == 200 and not map.joins(0, 4) and "no road at all" in ran.err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda _: {"code": "TooBig"}, "--osrm-places"),
        (lambda answer: answer | {"distances": []}, "without the distances"),
        (lambda answer: answer | {"durations": "soon"}, "and no table"),
        (lambda answer: answer | {"sources": [{"distance": 90_000}]}, 'within 90 km of "<P0>"'),
    ],
)
def test_a_bad_answer_makes_no_map(make, change, message):
    with osrm(change) as (url, _):
        ran, map = make("--osrm", url, listed=LISTED)
    assert (ran.status, map) == (1, None) and message in ran.err


def test_the_public_map_of_a_solve_does_not_follow_the_addresses(tmp_path):
    known = read_geonames([postcode_file(tmp_path)])
    one, other = ([Point(48.05, 14.45), Point(*place)] for place in ((48.3, 14.3), (48.15, 14.0)))
    assert map_around(known, one) == map_around(known, other)


def test_the_largest_towns_of_a_real_file_are_centres(make):
    _, map = make("--postcodes", outside("data/geonames/AT.txt"), "--area", "Linz:130")
    assert {"Linz", "Wels", "Steyr", "Salzburg", "St. Pölten"} <= set(map.regions)


def test_a_single_order_is_planned_on_such_a_map(make, tmp_path):
    _, map = make("--postcodes", postcode_file(tmp_path))
    (tmp_path / "orders.csv").write_text("order;from;to;volume\n1;4150;5100;1")
    (tmp_path / "trucks.csv").write_text("truck;position;capacity\nT;4150;9")
    day = load_tables(tmp_path / "orders.csv", tmp_path / "trucks.csv", map)
    solution = solve_clear(day, options := Options("tours", effort=2)).solution
    road = map.distances[map.regions.index("Erlstadt")][map.regions.index("Salzfurt")]
    assert [ride["distance"] for ride in solution["rides"]] == [4 + road + 1]
    assert not objections(day, options, solution)
