"""From the new columns to a call's terms and a submission's rows."""

from contextlib import nullcontext
from dataclasses import replace
from fractions import Fraction
from types import SimpleNamespace

import pytest

from audit.crypto.keys import Identity
from audit.errors import InputError
from audit.formats.call import Call, Terms
from audit.formats.layout import order_layout, truck_layout
from audit.formats.network import Network
from cfdp import api
from cfdp.haulier.submission.preparing import prepare_for_call
from cfdp.haulier.submission.rows import Memo, encode
from cfdp.haulier.submission.units import lost_to_rounding
from cfdp.organiser.calling import Options, fit_terms, make_call
from cfdp.organiser.fitting import prepare
from cfdp.tables.records import orders_sheet, trucks_sheet
from cfdp.tables.writing import write_csv
from tests.tables.samples import orders, trucks

TOURS = Options("tours")
ORDERS = """order,origin,destination,volume,due,loading_minutes,unloading_minutes,own_only,needs
A,Graz,Linz,5,12:00,0,,yes,crane
B,Linz,Linz,5,,,90,,"ADR, crane"
"""
TRUCKS = trucks("capacity;equipment", "33;crane", "9;ADR + crane + winch")


@pytest.fixture
def day(read):
    return read(orders=ORDERS, trucks=TRUCKS)


def changed(terms, **settings):
    return Terms(map=terms.map, settings=terms.settings.model_copy(update=settings))


def test_the_rows_hold_the_columns_and_the_empty_own_plan(day):
    options = replace(TOURS, handling_minutes=7, unloading_minutes=11)
    terms = changed(fit_terms(day, options), own_plans=True)
    encoded, horizon = encode(terms, day), terms.settings.horizon
    rows = order_layout(terms).values(encoded.input.orders)
    rows |= truck_layout(terms).values(encoded.input.trucks)
    expected = {
        "loading_minutes": [0, 7],
        "unloading_minutes": [11, 90],
        "own_only": [1, 0],
        "needs": [2, 3],
        "equipment": [2, 3],
        "planned": [0, 0],
        "own_start": [0, 1],
        "own_pickup": [2, 4],
        "own_drop": [3, 5],
    }
    assert {name: rows[name].tolist() for name in expected} == expected
    assert encoded.memo.windows == [[0, horizon, 0, 720], [0, horizon, 0, horizon]]
    assert "own_start" not in encoded.memo.trucks[0].fields


def test_without_own_plans_an_order_within_one_region_is_left_out_and_told(day):
    for own_plans, left_out in ((True, []), (False, ["B"])):
        terms, notes = changed(fit_terms(day, TOURS), own_plans=own_plans), []
        assert (
            encode(terms, prepare_for_call(day, terms, notes.append, cut=False)).memo.left_out
            == left_out
        )
        assert any("Left out" in note for note in notes) == bool(left_out)


def test_the_memos_bound_holds_with_windows(day):
    terms = changed(fit_terms(day, TOURS), own_plans=True, horizon=65_535, id_bytes=1)
    many = replace(day, orders=day.orders[1:] * 200, trucks=())
    assert len(encode(terms, many).memo.encode()) <= Memo.most_bytes(terms, 200, 0)


def test_the_horizon_leaves_time_for_the_last_unloading(read):
    day = read(orders=orders("volume;due;unloading_minutes", "1;12:00;600"))
    assert fit_terms(day, TOURS).settings.horizon >= 189 + 600


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"equipment": ["ADR"]}, 'order "A": the call has no equipment "crane"; it has: ADR'),
        ({"columns": ["due", "loading_minutes", "unloading_minutes"]}, "a value for own_only"),
        ({"columns": ["due", "own_only"], "handling_minutes": 5}, "a value for loading_minutes"),
    ],
)
def test_what_the_call_lacks_is_refused(day, settings, cause):
    with pytest.raises(InputError, match=f"{cause}.*--column ignore="):
        encode(changed(fit_terms(day, TOURS), **settings), day)


def test_a_call_of_format_2_and_direct_rides_only_warn(day):
    cards = [Identity.generate("notary", f"N{n}", f"127.0.0.1:{n}").card for n in (1, 3, 5)]
    network = Network.of([*cards, Identity.generate("haulier", "H").card])
    terms = changed(fit_terms(day, TOURS), columns=["due"], equipment=[], own_plans=False)
    old = {"format": 2, "settings": terms.settings}
    older = Call.from_json(dict(make_call(network, fit_terms(day, TOURS), "Old")) | old)
    for terms in (older, fit_terms(day, Options())):
        notes = []
        assert encode(terms, prepare_for_call(day, terms, notes.append, cut=False)).memo.orders
        assert any("unloading_minutes, own_only, needs, so the plan may" in n for n in notes)


def test_a_short_window_is_told_with_the_orders_own_loading(read):
    day = read(
        orders=orders("volume;ready;due;loading_minutes", "1;8:00;12:00;60", "1;8:00;12:00;0")
    )
    prepare(day, replace(TOURS, handling_minutes=55), (notes := []).append)
    [note] = [note for note in notes if "too short" in note]
    assert '"1"' in note and "4:09 h" in note


def test_an_order_is_cut_for_a_truck_that_may_take_it(read):
    rows = ["20;A;;", "20;A;crane;", "20;B;;yes"]
    table = orders("volume;haulier;needs;own_only;unloading_minutes", *(f"{r};30" for r in rows))
    day = read(orders=table, trucks=trucks("capacity;haulier;Crane", "33;A;", "12;A;x", "8;B;"))
    cut = prepare(day, replace(TOURS, split=True))
    assert [order.volume for order in cut.instance.orders] == [20, 12, 8, 8, 8, 4]
    assert {order.unloading_minutes for order in cut.instance.orders} == {30}
    own = prepare_for_call(day.of("B"), cut.terms, print, cut=True)
    assert [order.volume for order in own.orders] == [8, 8, 4]
    assert not prepare(day, Options(split=True)).loads


@pytest.mark.parametrize(
    ("first", "most", "cause"),
    [
        ("Graz,9,6-8,", 0, 'until 2027-03-01 08:00 it cannot get to "Linz"'),
        ("Graz,9,6-12,100", 0, 'cannot get to "Linz"'),
        ("Graz,9,6-12,", 1, "each of your 2 shifts counts as one"),
    ],
)
def test_shifts_that_do_not_fit_are_refused(read, first, most, cause):
    day = read(trucks=f"truck,position,capacity,Shift,driving_minutes\nT,{first}\nT,Linz,9,14-20,")
    with pytest.raises(InputError, match=cause):
        encode(fit_terms(day, replace(TOURS, max_trucks=most)), day)


def test_the_tables_that_are_handed_on_keep_every_column(read, day, tmp_path):
    written = {}
    for name, sheet in (("orders", orders_sheet(day)), ("trucks", trucks_sheet(day))):
        write_csv(tmp_path / f"{name}.csv", sheet)
        written[name] = (tmp_path / f"{name}.csv").read_bytes()
    assert read(**written) == day


@pytest.mark.parametrize(("sharing", "warned"), [(None, 1), ("equal", 0), ("exchange", 0)])
def test_a_bare_rate_shares_equally_with_a_warning(day, sharing, warned):
    options, notes = replace(TOURS, rate=Fraction(1), sharing=sharing), []
    assert prepare(day, options, notes.append).terms.settings.sharing == (sharing or "equal")
    assert sum("--sharing exchange" in note for note in notes) == warned


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (Options(unloading_minutes=5), "--unloading-minutes needs --strategy tours"),
        (Options("tours", sharing="exchange"), "--sharing exchange needs --rate"),
    ],
)
def test_an_option_without_its_use_is_refused(day, options, cause):
    with pytest.raises(InputError, match=cause):
        fit_terms(day, options)


def test_rounding_is_not_blamed_for_a_truck_without_the_equipment(read):
    day = read(orders=orders("volume;Crane", "33;yes"))
    settings = fit_terms(day, replace(TOURS, unit=Fraction(2))).settings
    assert lost_to_rounding(day.orders[0], day.trucks, settings) is None
    assert lost_to_rounding(replace(day.orders[0], needs=()), day.trucks, settings) == "--unit"


def test_the_api_passes_its_settings_on_and_assumes_a_speed_for_them(read, monkeypatch):
    monkeypatch.setattr(api, "workspace", lambda *_: nullcontext())
    monkeypatch.setattr(api, "solve_in", lambda _, ready: SimpleNamespace(solution=ready.terms))
    terms = api.solve(
        read(), "", strategy="tours", unloading_minutes=9, rate="1", sharing="exchange"
    )
    assert (terms.settings.unloading_minutes, terms.settings.sharing) == (9, "exchange")
    assert terms.map.minutes
