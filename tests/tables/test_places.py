"""A place as people type it is found on the map, or refused with what may have been meant."""

import pytest

from cfdp.freight import Routes, same_place
from cfdp.haulier.submission import details
from cfdp.organiser.calling import Options, fit_terms
from cfdp.organiser.maps import areas, making, regions
from cfdp.tables.advice import Advised
from cfdp.tables.places.geonames import read_geonames
from cfdp.tables.problems import TableError
from cfdp.tables.roads.stored import MapFile
from tests.support.places import postcode_file
from tests.tables.samples import book

FLEET = "truck;position;capacity\nT;Erlstadt;33"


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    known = read_geonames([postcode_file(tmp_path_factory.mktemp("places"), "AT", "DE")])
    area = areas.within(known, ["Nordland", "Westland", "Bayerland"])
    centres = regions.towns(known, area, 100, making.SPACING)
    return MapFile(map=making.make_map(centres, known, [x.point for x in area]).map).encode()


@pytest.fixture
def origin(read, made):
    def origin(header, cells, **given):
        table = f"order;destination;volume;{header}\n1;Salzfurt;1;{cells}"
        return read(orders=table, trucks=FLEET, map=made, **given).orders[0].origin

    return origin


@pytest.mark.parametrize(
    ("header", "cells", "region", "label"),
    [
        ("origin", "erlstadt", "Erlstadt", "Erlstadt"),
        ("origin", "4150", "Erlstadt", "AT-4150 Kleinau"),
        ("origin", "A-4150 Hinterleiten", "Erlstadt", "AT-4150 Hinterleiten"),
        ("origin", "Kleinau 4150", "Erlstadt", "AT-4150 Kleinau"),
        ("origin", "Hinterleiten", "Erlstadt", "Hinterleiten"),
        ("origin", "4200 Sankt Maergen", "St. Märgen am Bach", "AT-4200 Sankt Maergen"),
        ("origin", "4200 St. Märgen, Austria", "St. Märgen am Bach", "AT-4200 St. Märgen"),
        ("origin", "Ring 4100, 5150 Moos", "5150 Moos", "Ring 4100\nAT-5150 Moos"),
        ("origin", "48.32, 14.27", "Erlstadt", "48.32000, 14.27000"),
        ("origin", "48°19'12\"N 14°16'12\"E", "Erlstadt", "48.32000, 14.27000"),
        ("Von PLZ;Von Ort", "4300;Moos", "4300 Moos", "AT-4300 Moos"),
        ("PLZ/Ort Ladestelle", "D 94100 Dreifluessen", "Dreiflüssen", "DE-94100 Dreifluessen"),
        ("Pickup ZIP;Pickup country", "94100.0;Germany", "Dreiflüssen", "DE-94100 Dreiflüssen"),
        ("Pickup postcode;Pickup town", "4150;Unlisted", "Erlstadt", "AT-4150 Unlisted"),
        ("Pickup lon;Pickup lat", "13,3;47,95", "5150 Moos", "47.95000, 13.30000"),
        ("Pickup address", "Werkweg 1, 4150 Kleinau", "Erlstadt", "AT-4150 Kleinau"),
        ("Pickup town;Pickup address", "Moos;Weg 1, 5150 Moos", "5150 Moos", "AT-5150 Moos"),
    ],
)
def test_a_place_is_found(origin, header, cells, region, label):
    place = origin(header, cells)
    assert (place, place.label) == (region, label)


@pytest.mark.parametrize(
    ("header", "cells", "cause", "options"),
    [
        ("origin", "Moos", "2 places called", ("4300 Moos", "5150 Moos")),
        ("origin", "Salzfurth", "no region or town", ("5100 Salzfurt",)),
        ("origin", "4151 Kleinau", 'no postcode "4151"', ("4150 Kleinau",)),
        ("origin", "5100 Kleinau", "is Salzfurt, 104 km from", ("4150 Kleinau", "5100 Salzfurt")),
        ("origin", "1200", "in several places", ("AT-1200 Fernberg", "DE-01200 Grenzhain")),
        ("origin", "1200 Fernberg", "is 146 km from 4300 Moos, the nearest region", ()),
        ("origin", "1200 Grenzhain", "is 271 km from Dreiflüssen", ()),
        ("origin", "14.27, 48.32", "latitude comes first", ()),
        ("From postcode;From country", "4100;CH", "only the places of AT and DE", ()),
        ("From postcode;From lat;From lon", "5100;48.3;14.3", 'km from "5100"', ()),
    ],
)
def test_a_place_in_doubt_is_refused_with_its_row(origin, header, cells, cause, options):
    with pytest.raises(TableError) as refused:
        origin(header, cells)
    [problem] = refused.value.problems
    assert problem.row == 2 and cause in problem.cause
    assert Advised.of(problem.cause).doubts[0].options == options


def test_a_place_that_was_explained_once_keeps_its_words_for_the_driver(origin):
    place = origin("origin", "Waldhof", places=(("waldhof", "4300 Moos"),))
    assert (place, place.label) == ("4300 Moos", "Waldhof (near 4300 Moos)")
    assert same_place(origin("origin", place.label), place)


def test_a_postcode_that_a_workbook_holds_as_a_number_is_found(read, made):
    rows = [["order", "Von PLZ", "Nach PLZ", "pallets"], [1, 4150, 94100, 2]]
    [order] = read(orders=book(Orders=rows), trucks=FLEET, map=made).orders
    assert (order.origin, order.destination) == ("Erlstadt", "Dreiflüssen")


@pytest.mark.parametrize("code", ["4.150", "4,150", "4\u00a0150", "4.150E+03", "\uff14150"])
def test_a_postcode_in_a_format_for_numbers_is_found(read, made, code):
    table = f"order;Von PLZ;Nach PLZ;volume\n1;{code};4150;1"
    [order] = read(orders=table, trucks=FLEET, map=made).orders
    assert order.origin.label == order.destination.label == "AT-4150 Kleinau"


def test_a_postcode_that_was_rounded_is_refused(read, made):
    with pytest.raises(TableError, match="row 2"):
        read(orders="order;Von PLZ;Nach PLZ;volume\n1;4.15E+03;4150;1", trucks=FLEET, map=made)


@pytest.mark.parametrize(("last", "ids"), [("Total;8300;8200;3", 2), ("Total;4150;4100;4", 3)])
def test_a_row_of_totals_may_sum_the_postcodes(read, made, last, ids):
    table = f"order;Von PLZ;Nach PLZ;volume\n1;4150;4100;1\n2;4150;4100;2\n{last}"
    assert len(read(orders=table, trucks=FLEET, map=made).orders) == ids


def test_two_addresses_in_one_town_lie_apart_and_one_address_does_not(read, made):
    rows = ("1;4150;Weg 1;4150;Weg 2;1", "2;4150 Kleinau;WEG 1;4100;Kai;1")
    header = "order;Von PLZ;Von Straße;Nach PLZ;Nach Straße;volume"
    day = read(orders="\n".join([header, *rows]), trucks=FLEET, map=made)
    (one, two), routes = day.orders, Routes(day.map)
    assert routes.minutes(one.origin, two.origin) == 0
    assert routes.distance(one.origin, one.destination) == 8  # 3.1 km from the centre, each
    assert routes.distance(two.origin, two.destination) == 5


@pytest.mark.parametrize(
    "header",
    [
        "Absender;Straße;PLZ;Ort;Empfänger;Straße;PLZ;Ort;Bemerkung",
        "Ladestelle;Str.;PLZ;Ladeort;Entladestelle;Str..1;PLZ.1;Entladeort;Hinweis",
        "Verlader;Von Straße;Von PLZ;Von Ort;Kunde;Nach Straße;Nach PLZ;Nach Ort;Hinweise",
        "Absender;Straße;PLZ;Ort;Empfänger;Straße;PLZ;Ort;Notiz;Abholung von",
        "Shipper;Shipper street;Shipper ZIP;Shipper city;Consignee name;Consignee address;"
        "Consignee postcode;Consignee city;Notes",
    ],
)
@pytest.mark.parametrize("located", [True, False])
def test_the_carrier_gets_both_addresses(read, made, header, located):
    a, b = ("4150;Kleinau", "5100;Salzfurt") if located else ("8020;Graz", "4020;Linz")
    table = f"order;volume;{header}\n1;1;Säge;Weg 1;{a};Markt;Ring 2;{b};Tor 2"
    day = read(orders=table, **({"map": made, "trucks": FLEET} if located else {}))
    terms = fit_terms(day, Options("tours"))
    told = details.unpack(terms, details.pack(terms, day.orders[0]))
    a, b = ("AT-" * located + end.replace(";", " ") for end in (a, b))
    assert told["pickup_address"] == f"Säge\nWeg 1\n{a}" and told["details"] == "Tor 2"
    assert told["delivery_address"] == f"Markt\nRing 2\n{b}"


def test_a_customer_who_only_pays_is_not_passed_on(read):
    [order] = read(orders="order;origin;Kunde;destination;volume\n1;Graz;Secret;Linz;1").orders
    assert "Secret" not in details.words(order)


def test_without_other_places_the_sender_is_the_origin(read):
    table = "order;Absender;Absender PLZ;Empfänger;volume\n1;Graz;8020;Linz;1"
    [order] = read(orders=table).orders
    assert (order.origin, order.destination, order.sender) == ("Graz", "Linz", "")


def test_a_map_of_names_needs_no_postcode_that_it_could_do_without(read):
    fleet = "truck;capacity;PLZ;Home postcode;GPS id\nT;9;8020;4020;G1"
    [truck] = read(trucks=fleet, position="Wien").trucks
    assert (truck.position, truck.home) == ("Wien", None)


def test_a_single_street_is_a_guess_that_is_told(read, notes):
    [order] = read(orders="order;origin;destination;Street;volume\n1;Graz;Linz;Kai 1;1").orders
    assert order.delivery_address == "Kai 1"
    assert any('"Street" is taken for the delivery address' in note for note in notes)


def test_notes_give_way_where_a_call_has_no_room_for_them(read):
    day = read(
        orders="order;origin;destination;volume;details;Notes\n1;Graz;Linz;1;Gate;Ring first"
    )
    terms = fit_terms(day, Options("tours"))
    tight = terms.model_copy(
        update={"settings": terms.settings.model_copy(update={"details_bytes": 4})}
    )
    assert details.pack(tight, day.orders[0]) == "Gate"


def test_a_truck_has_a_postcode_for_each_end(read, made):
    fleet = "truck;capacity;PLZ;Standort;Home postcode;Home\n"
    fleet += "A;9;4150;Kleinau;5100;\nB;9;4101;Erlstadt;;Erlstadt"
    one, two = read(orders="order;from;to;volume\n1;4100;5100;1", trucks=fleet, map=made).trucks
    assert (one.position, one.home) == ("Erlstadt", "Salzfurt") and same_place(
        two.position, two.home
    )
