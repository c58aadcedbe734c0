"""Keys, joining, and a control for each refusal that names a reading flag. No service runs."""

import io
from urllib.parse import quote

import pytest
from openpyxl import Workbook

from audit.crypto.keys import Identity
from audit.formats.network import Network
from cfdp.haulier.client.member import Member
from cfdp.haulier.clock import Clock
from cfdp.haulier.desk.questions import answered
from cfdp.haulier.desk.review import review
from cfdp.organiser.calling import make_call
from cfdp.sandbox.stage.play import example_terms

NOTARIES = [Identity.generate("notary", f"N{n}", f"127.0.0.1:{n}").card for n in (1, 3, 5)]
HAULIER = Identity.generate("haulier", "Alpine")
NETWORK = Network.of([*NOTARIES, HAULIER.card])
HEAD = "order,origin,destination,volume"


@pytest.fixture(scope="module")
def call():
    return make_call(NETWORK, example_terms()[0], "Test")


@pytest.fixture
def post(user, session):
    def send(path, files=None, **fields):
        return user.post(session.root + path, data={"token": session.token} | fields, files=files)

    return send


def workbook(*titles, hidden=False):
    book = Workbook()
    for title in titles:
        sheet = book.create_sheet(title)
        for row in (HEAD.split(","), ["A", "Linz", "Vienna", 1], ["B", "Linz", "Vienna", 1]):
            sheet.append(row)
        sheet.row_dimensions[3].hidden = hidden
    book.save(data := io.BytesIO())
    return data.getvalue()


def reviewed(desk, call, table, data):
    (desk.scratch / table).write_bytes(data.encode() if isinstance(data, str) else data)
    desk.held[table] = "mine.csv"
    return review(desk, call)


@pytest.mark.parametrize(
    "table, data, name, value",
    [
        ("orders", "order,Wo;her,destination,volume\nA,Linz,Vienna,1", "column:origin", "Wo;her"),
        (
            "orders",
            f"{HEAD},qty,size\nA,Linz,Vienna,1,1,1".replace("volume", "vol"),
            "column:volume",
            "qty",
        ),
        ("orders", f'{HEAD}\nA,Linz,Vienna,"1,000"\nB,Linz,Vienna,1.000', "decimal", ","),
        ("orders", f"{HEAD},weight\nA,Linz,Vienna,1,2 t\nB,Linz,Vienna,1,3", "unit:weight", "t"),
        ("orders", f"{HEAD},due\nA,Linz,Vienna,1,03/02/2097 10:00", "dates", "day-first"),
        (
            "orders",
            f"{HEAD},Delivery deadline X\nA,Linz,Vienna,1,10:00",
            "orders:Delivery deadline X",
            "due",
        ),
        ("orders", f"{HEAD}\nA,Linz,Vienna,50", "split", "yes"),
        ("orders", f"{HEAD}\nA,Linz,Viena,1", "place:Viena", "Vienna"),
        ("orders", f"{HEAD}\nA,Linz,Vienna,1", "assume:unloading_minutes", "20 min"),
        ("orders", f"{HEAD},Delivery time\nA,Linz,Vienna,1,10:00", "single_time", "appointment"),
        ("trucks", "truck,position,capacity\nT,Linz,9", "assume:home", "start"),
        ("trucks", "truck,position,capacity\nT,Linz,9", "assume:driving_minutes", "none"),
        ("orders", f"{HEAD},needs\nA,Linz,Vienna,1,winch", "orders:needs", "ignore"),
        ("orders", f"{HEAD},Ladezeit\nA,Linz,Vienna,1,4:30", "orders:Ladezeit", "ignore"),
        ("orders", f"{HEAD}\nŁódź,Linz,Vienna,1".encode("cp1250"), "encoding", "cp1250"),
        ("orders", workbook("Mon", "Tue"), "sheet:orders", "orders=Tue"),
        ("orders", workbook("Mon", hidden=True), "hidden_rows", "skip"),
        ("trucks", "truck,capacity\nT,33", "position", "Linz"),
    ],
    ids=lambda value: value[:16] if isinstance(value, str) else "",
)
def test_each_flag_is_a_question_whose_answer_cures(desk, call, table, data, name, value):
    before = reviewed(desk, call, table, data)
    [question] = [question for question in before.asked if question.name == name]
    said = [*before.notices, *(p.cause for own in before.problems.values() for p in own)]
    assert value in dict(question.options) and "--" not in "".join(said)
    desk.home.remember(answered(desk.home.habits(), {quote(name): quote(value)}))
    after = review(desk, call)
    assert after.draft and name not in [question.name for question in after.asked]


def test_an_answer_can_be_taken_back(desk):
    habits = answered(desk.home.habits(), {"orders:X": "due", "unit:weight": "t", "decimal": ","})
    assert len(habits.described()) == 3
    assert not answered(habits, {"orders:X": "", "unit:weight": "", "decimal": ""}).described()


def test_every_error_is_at_its_row(desk, call):
    found = reviewed(desk, call, "orders", f"{HEAD}\nA,Lienz,Vienna,1\nB,Linz,Vienna,x; --y")
    first, second = found.problems["mine.csv"]
    assert [(p.row, p.column) for p in (first, second)] == [(2, "origin"), (3, "volume")]
    assert '"x; --y"' in second.cause and not found.draft


def test_locked_keys_open_nothing_until_the_passphrase(desk, user, session, post):
    assert "differ" in post("/keys", name="A", passphrase="one", again="two").text
    post("/keys", name="A", passphrase="one", again="one")
    desk.identity = None
    assert "Unlock your keys" in user.get(f"{session.root}/card.json").text
    assert "Wrong passphrase" in post("/keys", passphrase="two").text
    assert "Join the pool" in post("/keys", passphrase="one").text


def test_joining_from_cards_needs_the_fingerprints_confirmed(desk, post, call, monkeypatch):
    monkeypatch.setattr(Member, "open_call", lambda *_: call)
    post("/keys", name="A")
    assert "neither a card" in post("/join", [("network", ("a.csv", b"order"))]).text
    cards = [("network", ("card.json", card.encode())) for card in NOTARIES]
    assert "3 to 7" in post("/join", cards[:2]).text
    assert NOTARIES[0].fingerprint in post("/join", cards).text
    assert post("/confirm", compared="another").status_code == 400 and not desk.home.has_network
    assert "your freight" in post("/confirm", compared=NETWORK.id).text


def test_only_what_was_shown_is_sent(desk, post, call, monkeypatch):
    """The cut-off passes while the user looks, and tomorrow's call is open."""
    desk.identity = HAULIER
    desk.home.join(NETWORK)
    monkeypatch.setattr(Member, "open_call", lambda *_: call)
    page = post("/tables", {"orders": ("o.csv", f"{HEAD}\nA,Linz,Vienna,1".encode())}).text
    seen = page.partition('name="send" value="')[2][:64]
    tomorrow = make_call(NETWORK, call, "Tomorrow")
    monkeypatch.setattr(Member, "open_call", lambda *_: tomorrow)
    assert "Nothing was sent: the call" in post("/check", send=seen).text and not desk.home.days()


def test_the_demos_call_takes_an_ordinary_table(desk, call):
    day = Clock.of(call.settings).at(0).date()
    header = (
        f"{HEAD},Pickup date,Delivery window,Priority,Tail lift,Own fleet only,Service time (min)"
    )
    found = reviewed(desk, call, "orders", f"{header}\nA,Linz,Vienna,1,{day},8-16,high,yes,yes,25")
    assert found.draft and found.orders[0].unloading.window.endswith("08:00 to 16:00")


def test_answers_that_an_earlier_release_could_give_stay_in_its_format(desk):
    habits = answered(desk.home.habits(), {"decimal": ","})
    assert habits.format == 2 and (newer := answered(habits, {"place:X": "Linz"})).format == 3
    assert answered(newer, {"place:X": ""}) == habits
