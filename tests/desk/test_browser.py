"""From no keys to a reveal in Chromium, by keyboard alone, against three real services."""

import csv
import io
import zipfile
from dataclasses import replace

from openpyxl import Workbook, load_workbook

from audit.crypto.keys import Card
from cfdp.haulier.desk.guard import forwarding_page
from cfdp.sandbox.demo import OPTIONS
from cfdp.sandbox.stage.play import own_tables
from tests.desk.browser import need_chromium, running, visiting
from tests.support.pool import LivePool
from verifier.api import verify_dispute


def hostile(name):
    return f'{name}"><img src=x onerror=alert(1)>{{{{7*7}}}}'


def spreadsheet(source, target, changes):
    book = Workbook()
    with source.open(encoding="utf-8-sig", newline="") as file:
        for row in csv.reader(file):
            book.active.append(row)
    for cell, value in changes.items():
        book.active[cell] = value
    book.save(target)
    return target


def join(visitor, pool, rival):
    visitor.sees("Welcome", "keys")
    visitor.type("name", hostile("Alpine"))
    visitor.type("Passphrase, if", "correct horse")
    visitor.type("again", "correct horse\n")
    visitor.sees("Join the pool", "join")
    card = Card.load(visitor.download("Download your card"))
    pool.open(
        [card, rival.identity.card], replace(OPTIONS, effort=0, security="passive"), hostile("Day")
    )
    visitor.choose("Network file", pool.network_file)
    visitor.press("Continue")
    assert pool.network.nodes[0].fingerprint in visitor.sees("Are these your", "confirm")
    visitor.press("I have compared", "Space")
    visitor.press("Join this pool")


def send(visitor, folder):
    tables = own_tables("Alpine Haulage", folder)
    odd = {"B1": hostile("Woher"), "A2": "<script>alert(1)</script>", "L2": hostile("Gate")}
    wrong = odd | {"C4": hostile("Wien"), "D6": "many"}
    trucks = spreadsheet(tables["trucks"], folder / "trucks.xlsx", {"A2": hostile("T")})
    assert "Time left" in visitor.sees("Send your freight", "tables")
    visitor.choose("Orders", spreadsheet(tables["orders"], folder / "<b>orders.xlsx", wrong))
    visitor.choose("Trucks", trucks)
    visitor.press("Check my tables")
    visitor.sees("need a look", "question")
    visitor.type("place of loading", "Woher")
    with visitor.page.expect_navigation():
        visitor.press("Check again")
    text = visitor.sees("need a look", "problems")
    assert "Row 4" in text and "Row 6" in text and "<b>orders.xlsx" in text
    visitor.press("Drop in the mended files")
    visitor.sees("Send your freight", "tables-again")
    visitor.choose("Orders", spreadsheet(tables["orders"], folder / "orders.xlsx", odd))
    visitor.press("Check my tables")
    assert "<script>alert(1)</script>" in visitor.sees("Ready to seal", "check")
    visitor.press("Seal and send")
    text = visitor.sees("with the notaries", "receipt")
    assert text.count("Signed ") == 3 and "Time left" in text


def test_from_spreadsheet_to_plan_to_reveal(tmp_path):
    need_chromium()
    with (
        LivePool(tmp_path / "pool") as pool,
        running("desk", "--home", tmp_path / "home") as (_, link),
        visiting() as visitor,
    ):
        rival, tables = pool.haulier(hostile("Danube"), "Danube Cargo")
        (door := tmp_path / "open.html").write_text(forwarding_page(link))
        visitor.page.goto(door.as_uri(), wait_until="commit")
        join(visitor, pool, rival)
        send(visitor, tmp_path)
        pool.send(rival, tables)
        pool.run()
        visitor.press("Look now")
        visitor.sees("Your plan", "plan")
        visitor.press("at the wheel")
        text = visitor.sees("Your plan", "plan-tour")
        assert "Statement" in text and "Load in" in text and hostile("Day") in text
        assert "Unloading begins" in text and visitor.page.locator("[data-label]").count() == 16
        assert visitor.page.locator(".chart svg rect").count() > 10
        book = load_workbook(io.BytesIO(visitor.download("for Excel").read_bytes()))
        assert book["Orders"]["A2"].value == "<script>alert(1)</script>"
        visitor.press("Deutsch")
        visitor.page.locator("h2", has_text="Lkw").first.wait_for()
        assert "Entladen" in (text := visitor.page.inner_text("body")) and "EUR" not in text
        visitor.page.go_back()
        visitor.press("Print the whole plan")
        assert hostile("Alpine") in visitor.sees("Plan of", "print")
        visitor.page.go_back()

        visitor.press("Report a problem")
        visitor.sees("Report a problem", "complain")
        visitor.type("Which order", "<script>")
        visitor.type("What went wrong", hostile("Crushed"))
        visitor.choose("Evidence", door)
        visitor.press("Send the complaint")
        assert visitor.sees("complaint is with", "undecided").count("Undecided") == 3
        pool.decide(0, hostile("No"))
        assert [pool.decide(1), pool.decide(2)] == [1, 1]
        text = visitor.sees("carried your order", "reveal")  # The page looks by itself.
        assert hostile("No") in text and hostile("Crushed") in text
        proof = tmp_path / "proof"
        zipfile.ZipFile(visitor.download("Download the proof")).extractall(proof)
        verdict = verify_dispute(proof / "reveal.json", transcript=proof, network=pool.network_file)
        assert f"{verdict['dispute']['carrier']} carried your order" in text

        for name in ("Plans", "Disputes", "Settings"):
            visitor.press(name)
            assert "onerror" in visitor.sees(name, name.lower())
        origin = link.partition("/enter")[0]
        assert {url.startswith(origin) for url in visitor.requests[1:]} == {True}
        assert not visitor.complaints
