"""Units, measures, and the headers that state them."""

import contextlib
from fractions import Fraction

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from audit.encoding.quantities import decimal
from audit.errors import InputError
from cfdp.haulier.submission.rows import encode
from cfdp.haulier.submission.units import lost_to_rounding, rounding_notes
from cfdp.organiser.calling import Options, fit_terms
from cfdp.tables.advice import Code
from cfdp.tables.cells.measures import measure_named, weight_given
from cfdp.tables.instance import load_own
from cfdp.tables.problems import TableError
from cfdp.tables.source import Reading
from tests.tables.samples import orders, trucks

SHARED = [HealthCheck.function_scoped_fixture]


@pytest.mark.parametrize(
    ("weight", "payload"),
    [
        (("Weight (t)", "18"), ("Payload (kg)", "24000")),
        (("weight", "18 t"), ("max_weight", "24000kg")),
        (("Total weight (kg)", "18000"), ("max_weight", "24000")),
        (("Sendungsgewicht in kg", "18000"), ("Max. Zuladung [to]", "24")),
        (("weight", "18000"), ("Capacity (kg)", "24000")),
    ],
)
def test_weights_meet_in_one_unit(read, weight, payload):
    instance = read(
        orders=orders(f"No. of pallets;{weight[0]}", f"10;{weight[1]}"),
        trucks=trucks(f"Pallet capacity;{payload[0]}", f"33;{payload[1]}"),
    )
    assert (instance.orders[0].weight, instance.trucks[0].max_weight) == (18000, 24000)
    assert (instance.measure, instance.weight_measure) == ("pallets", "kg")


@pytest.mark.parametrize(
    ("goods", "fleet", "cause"),
    [
        (
            ("Lademeter", "12"),
            ("Stellplätze", "33"),
            '"Lademeter".*"Stellplätze".*different measures',
        ),
        (("volume", "30"), ("Capacity (kg)", "24000"), "--column .max_weight=Capacity"),
        (("volume;Weight (t)", "9;18"), ("capacity;max_weight", "33;24000"), "unit max_weight="),
        (("volume;Weight (kg)", "9;900"), ("capacity;max_weight", "33;24"), "unit max_weight="),
        (("volume;weight", "9;18"), ("capacity;Payload (kg)", "33;24000"), "unit weight="),
        (("volume;weight", "9;18000"), ("capacity;Payload (t)", "33;24"), "unit weight="),
        (("volume;weight", "9;18 t", "9;900"), ("capacity", "33"), "row 3.*no unit"),
        (("Volume (l)", "900"), ("capacity", "90"), "a truck would hold 90 l"),
        (("volume;weight", "9;18 km"), ("capacity", "33"), "not a weight"),
    ],
)
def test_measures_that_differ_or_are_in_doubt_are_refused(read, goods, fleet, cause):
    with pytest.raises(InputError, match=cause):
        read(orders=orders(*goods), trucks=trucks(*fleet))


def test_an_option_states_a_unit_and_loads_may_be_counted_by_weight(read):
    fleet = trucks("capacity;max_weight", "33;24000")
    instance = read(
        orders=orders("volume;Weight (t)", "9;18"), trucks=fleet, units=[("max_weight", "kg")]
    )
    assert instance.orders[0].weight == 18000
    instance = read(orders=orders("Menge (kg)", "900"), trucks=trucks("Kapazität (kg)", "7500"))
    assert (instance.orders[0].volume, instance.measure) == (900, "kg")


def test_a_call_holds_a_haulier_to_its_measures_if_it_names_any(read, tmp_path):
    map = read().map

    def own(header, *cells, **measures):
        (tmp_path / "own").write_text(orders(header, *cells))
        return load_own(tmp_path / "own", None, map, "me", Reading(**measures)).orders[0]

    assert own("Volume (l);Weight (t)", "500;18", measure="m3", weight_measure="kg").volume == 0.5
    assert own("volume;Weight (t)", "5;18", weight_measure="kg").weight == 18000
    assert own("volume;Weight (t)", "5;18").weight == 18
    with pytest.raises(InputError, match="in m3, but the call counts pallets"):
        own("Volume (m3)", "30", measure=measure_named("Paletten"))
    with pytest.raises(InputError, match="mix t and kg, and the call names no unit"):
        own("volume;weight", "5;18 t", "5;900 kg")
    with pytest.raises(InputError, match="no unit is stated, and in t, as in the call"):
        own("volume;weight", "5;18000", weight_measure="t")
    assert (weight_given("24t"), weight_given("24")) == ((24, "t"), (24, None))


@pytest.mark.parametrize(
    ("header", "cell"),
    [
        *(("Max driving time (h)", "9,5"), ("Driving time (h)", "9:30"), ("Lenkzeit", "9 h 30")),
        ("Remaining driving time (h)", "9.5"),
        *(("Tageslenkzeit in Stunden", "9.5"), ("driving_minutes", "9.5 hrs")),
    ],
)
def test_driving_limits(read, header, cell):
    assert read(trucks=trucks(f"capacity;{header}", f"9;{cell}")).trucks[0].driving_minutes == 570


@pytest.mark.parametrize(
    ("header", "column"),
    [("Net weight", "weight"), ("ADR", "class"), ("Loading time", "pickup_window")],
)
def test_an_unclear_limit_gets_a_warning_with_the_option_that_reads_it(read, notes, header, column):
    table = orders(f"volume;{header}", "1;8:30")
    read(orders=table, columns=[("ignore", header)])
    assert not notes
    assert read(orders=table).columns == ()
    assert f'may break it. To read it: --column "{column}={header}"' in notes[0]


def test_an_order_without_a_weight_is_named(read, notes):
    read(orders=orders("volume;weight", "1;900", "1;"))
    assert 'no weight for "2"' in notes[0]


def test_problems_are_data(read, tmp_path):
    with pytest.raises(TableError) as error:
        read(orders=orders("demand", "1"), trucks=trucks("capacity", "9", "x"))
    wrong, file = error.value.problems[0], str(tmp_path / "orders")
    assert (wrong.file, wrong.row, wrong.column) == (str(tmp_path / "trucks"), 3, "capacity")
    lack = error.value.problems[1]
    assert (lack.file, lack.cause.doubts) == (file, ((Code.COLUMN, "volume", ()),))


@pytest.mark.parametrize(
    ("weights", "payload", "note"),
    [([7451], 7490, "not once rounded"), ([6010, 5985], 12000, "Rounding parts")],
)
def test_rounding_costs_no_load_or_says_so(read, weights, payload, note):
    goods = orders("volume;weight", *(f"1;{weight}" for weight in weights))
    instance = read(orders=goods, trucks=trucks("capacity;max_weight", f"33;{payload}"))
    fitted = fit_terms(instance, Options()).settings
    assert sum(-(-w // Fraction(fitted.weight_unit)) for w in weights) <= fitted.weight_units
    assert rounding_notes(instance, fitted) == []
    coarse = fit_terms(instance, Options(weight_unit=Fraction(100))).settings
    [told] = rounding_notes(instance, coarse)
    assert note in told and "--weight-unit" in told
    assert bool(lost_to_rounding(instance.orders[0], instance.trucks, coarse)) == (
        len(weights) == 1
    )


@given(
    st.integers(200, 50_000),
    st.sampled_from([("lb", 1), ("kg", "0.45359237"), ("g", "453.59237"), ("oz", 16)]),
    st.sampled_from([("m³", 1), ("litres", 1000), ("hl", 10)]),
    st.booleans(),
)
@settings(max_examples=40, suppress_health_check=SHARED)
def test_the_same_quantities_in_any_unit_give_the_same_sealed_rows(
    read, pounds, mass, space, in_cell
):
    call = {"measure": "m3", "weight_measure": "kg", "decimal": "."}
    fleet = trucks("Capacity (m3);Payload (t)", "90;24")
    plain = read(orders=orders("volume;weight", f"7;{pounds} lb"), trucks=fleet, **call)
    weight, volume = decimal(pounds * Fraction(mass[1])), 7 * space[1]
    table = (
        orders("volume;weight", f"{volume} {space[0]};{weight} {mass[0]}")
        if in_cell
        else orders(f"Volume ({space[0]});Weight ({mass[0]})", f"{volume};{weight}")
    )
    terms = fit_terms(plain, Options())
    ours, theirs = (
        encode(terms, own).input for own in (plain, read(orders=table, trucks=fleet, **call))
    )
    assert ours.orders.tolist() == theirs.orders.tolist()


PIECES = [*"0123456789:.-/+ ,Tthe", "2027-03-01", "24:00", "pm", "kg", "bis", "Mar", "1e99", "²"]


@given(
    st.sampled_from(["weight", "ready", "Pickup window", "Lenkzeit (h)", "Schicht", "km"]),
    st.lists(st.sampled_from(PIECES), max_size=8).map("".join) | st.text(max_size=12),
)
@settings(max_examples=250, suppress_health_check=SHARED)
def test_no_text_in_a_cell_ends_in_a_traceback(read, header, cell):
    tables = {
        "orders": orders(f"volume;{header}", f"1;{cell}"),
        "trucks": trucks(f"capacity;{header}", f"1;{cell}"),
    }
    if header == "km":
        tables = {"map": f";Graz;Linz\nGraz;0;{cell}\nLinz;5;0"}
    with contextlib.suppress(InputError):
        assert read(**tables, timezone="Europe/Vienna").orders[0].id == "1"
