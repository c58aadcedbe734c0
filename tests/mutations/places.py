"""What keeps a truck from being sent to the wrong place, and addresses from the public."""

from tests.mutations.mutation import Mutation

PLACES = "cfdp/tables/places/"
DOUBT = "tests/tables/test_places.py::test_a_place_in_doubt_is_refused_with_its_row"
MAPS = "tests/organiser/test_maps.py::"

PLACING = [
    Mutation(
        "a liar's site has another's mark, and its own approach",
        "cfdp/circuit/tours/ways.py",
        "table[:regions, :regions] = table[regions:marks, regions:marks] = 1",
        "table[:regions, :regions] = 1",
        "tests/circuit/tours/test_plans.py::test_only_two_stops_at_one_address_have_no_way_between_them",
    ),
    Mutation(
        "a postcode far from its town",
        f"{PLACES}addresses.py",
        "if gap > ONE_TOWN:",
        "if False:",
        DOUBT,
    ),
    Mutation(
        "a postcode of two countries",
        f"{PLACES}addresses.py",
        "    if len(choices) > 1:",
        "    if not (choices := choices[:1]):",
        DOUBT,
    ),
    Mutation(
        "a name of two towns", f"{PLACES}gazetteer.py", "_DOMINANT = 3", "_DOMINANT = 1", DOUBT
    ),
    Mutation(
        "a place beyond the map", f"{PLACES}finder.py", "gaps[0, region] <= reach", "True", DOUBT
    ),
    Mutation(
        "a customer who pays",
        "cfdp/tables/columns/ends.py",
        'if having("sender") and not having("receiver"):',
        "if True:",
        "tests/tables/test_places.py::test_a_customer_who_only_pays_is_not_passed_on",
    ),
    Mutation(
        "a map that follows the addresses",
        "cfdp/organiser/maps/areas.py",
        "_GRID = 0.5",
        "_GRID = 0.01",
        f"{MAPS}test_the_public_map_of_a_solve_does_not_follow_the_addresses",
    ),
    Mutation(
        "a centre that OSRM has moved",
        "cfdp/organiser/maps/osrm.py",
        "waypoint.distance > _OFF_ROAD",
        "False",
        f"{MAPS}test_a_bad_answer_makes_no_map",
    ),
]
