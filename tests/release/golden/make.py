"""Make fixtures/format-3 from a real day of three services: `python -m tests.release.golden.make`.

Once format 3 is released, its files are never made again.
"""

import contextlib
import json
import shlex
import shutil
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path
from unittest import mock

from audit.crypto.keyfile import load_identity
from audit.encoding import canonical
from audit.errors import Error
from audit.formats.call import Call
from audit.formats.network import Network
from cfdp.cli.main import app as cfdp
from cfdp.notary.node import admission, inbox
from cfdp.notary.node.council.ledger import Ledger
from cfdp.notary.node.notary import Notary
from tests.release.golden.documents import documents, models
from tests.service.services import Services
from tests.support.commands import ROOT, invoke
from tests.support.places import firm_files, postcode_file
from verifier.cli import app as verifier

GOLDEN = ROOT / "fixtures" / "format-3"
TRUST = "--network network.json"
ORDERS = (
    "order,origin,destination,Soll,weight,class,ready,due,pickup_address,contact,details,needs\n"
)
TRUCKS = (
    "truck,position,home,capacity,max_weight,classes,available_from,driving_minutes,equipment\n"
)
# Only Bert can chill, so he carries Anna's 008. Nobody holds her 009.
TABLES = {
    "Anna": (
        '007,München,Zürich,12.5,4200,,07:00,15:00,"Lagerweg 1, München",Frau Weiß,Tor 3,\n'
        "008,Zürich,München,3,800,chilled,,,,,Café Süd,ramp\n009,München,Köln,40,100,,,,,,,\n",
        "01,München,München,33,24000,,06:00,1080,\n",
    ),
    "Bert": (
        "B-1,Zürich,München,9,2500,,08:00,,,,,\n",
        "W 2,Zürich,Zürich,18,7500,chilled,,,ramp\n",
    ),
    "Cleo": ("C-1,München,Zürich,4,900,,,,,,,\n", "C 3,München,,18,7500,,,,\n"),
}


def do(line, app=cfdp):
    result = invoke(app, *shlex.split(line))
    assert result.status == 0, f"{line}\n{result.out}{result.err}"


def call(s):
    do("keygen --role auditor --name Tess --home auditor")
    do("network --out network.json " + " ".join(map(str, sorted(Path().glob("*/card.json")))))
    s.network_file = s.folder / "network.json"
    s.network = Network.trusted(s.network_file)
    shutil.copy(ROOT / "fixtures" / "tables" / "pairs.csv", "map.csv")
    Path("call.json").unlink()
    cutoff = (datetime.now(UTC) + timedelta(hours=1)).replace(microsecond=0)
    do(
        f"call {TRUST} --map map.csv --capacity 33 --measure pallets --max-weight 24000kg "
        "--class chilled --driving-limits --handling-minutes 10 --strategy tours --effort 1 "
        "--rate 1.40 --currency EUR --treasurer Tess --timezone Europe/Vienna --max-trucks 5 "
        "--max-orders 9 --unloading-minutes 5 --equipment ramp --sharing exchange "
        f"--cutoff {cutoff.isoformat()} --repeat daily --day {cutoff + timedelta(2):%Y-%m-%d} "
        f"--deadline {cutoff + timedelta(hours=2):%H:%MZ} --holiday 2099-12-25 --out call.json"
    )
    s.template = Call.load(Path("call.json"))


def day(s):
    """The first attempt is aborted, and the second finishes."""
    s.start(0, 1, 2)
    for name, (orders, trucks) in TABLES.items():
        Path("orders.csv").write_text(ORDERS + orders, encoding="utf-8")
        Path("trucks.csv").write_text(TRUCKS + trucks, encoding="utf-8")
        tables = "--orders orders.csv --trucks trucks.csv --column volume=Soll"
        do(f"send --home {name} {TRUST} {tables}")
    (s.home(2) / "fault").write_text("kill:stage")
    today = s.cut_off()
    s.reaches(today, "finished")
    for name in TABLES:
        do(f"fetch --home {name} --out plans/{name}")
    with contextlib.suppress(Error):  # For a refusal's body.
        s.ask(0, "transcript", 99)
    s.ask(0, "successions")
    [sent] = Path("Anna").rglob("*.submission")
    [chosen], _ = inbox.choose({"0" * 64: sent.read_bytes()}, today, s.network)
    admission._open(Notary(load_identity(s.home(0), "notary"), s.network, None), today, chosen)


def disputes():
    """Anna asks who carried her 008, and Bert whose it was. N1 refuses both."""
    Path("photo.txt").write_text("The pallet was crushed.\n")
    plan = json.loads(next(Path("Bert").rglob("plan.json")).read_bytes())
    slot = next(x["slot"] for r in plan["rides"] for x in r["loads"] if x["order"] == "008")
    for name, subject in (("Anna", "--order 008"), ("Bert", f"--slot {slot}")):
        do(f"dispute send --home {name} {subject} --reason Crushed --evidence photo.txt")
        [case] = Path(name, "disputes").iterdir()
        for node, decision in enumerate(("--agree", "--refuse Blurred", "--agree")):
            do(f"node decide {case.name.partition('-')[2]} --home N{node} {TRUST} {decision}")
        do(f"dispute fetch --home {name} --out reveals/{name}")


def audit():
    for node in (0, 1):
        do(f"node release --home N{node} {TRUST} --run 2 --auditor Tess --out releases/{node}.json")
    outboxes = " ".join(f"N{node}/service/outbox" for node in range(3))
    do(f"settle {outboxes} --home auditor {TRUST} --csv payments.csv")
    run = "--transcript N0/service/outbox/transcripts/000002.jsonl"
    do(f"replay releases/0.json releases/1.json --home auditor {run} {TRUST}", verifier)


def no_plan(s):
    """The next day N2 is away. N0's home is kept as it was before."""
    s.stop(0)
    shutil.copytree("N0", "notary")
    s.start(0)
    s.stop(2)
    do("send --home Cleo --orders orders.csv --trucks trucks.csv")
    s.set_clock((call := s.call).deadline)
    s.reaches(call, "failed")
    assert invoke(cfdp, "fetch", "--home", "Cleo", "--out", "plans/Cleo").status == 1
    s.ask(0, "notaries")


def succession(s):
    for node in range(2):
        s.stop(node)
    s.add_notary()
    cards = "N0/card.json N1/card.json N3/card.json"
    do(f"succession propose {cards} --home N0 {TRUST} --out succession.json")
    for node in (1, 3):
        do(f"succession sign succession.json --home N{node} {TRUST} --agree")
    do(f"succession apply succession.json {TRUST} --out successor.json")


def direct():
    """`tours` has stages in place of rounds, so these come from local runs of `packed`."""
    instance = shlex.quote(str(ROOT / "fixtures" / "tables" / "instance.json"))
    do(f"solve {instance} --out packed")
    do(f"solve {instance} --nodes 4 --witnesses 1 --out spare")
    home, network = Path("spare/notaries/notary-1"), Network.trusted(Path("spare/network.json"))
    with Notary.open(home, load_identity(home, "notary"), network) as notary:
        Ledger(notary, 2).wish(0)


def addresses():
    """A map from postcodes, and a local run on it."""
    orders, trucks = firm_files(Path(), "Alpine", "2027-03-01")
    do(f"map --postcodes {postcode_file(Path())} --out map.json")
    do(f"solve --orders {orders} --trucks {trucks} --map map.json --effort 0 --out addressed")


def keep(passing):
    """What users keep, and one of each kind that is only sent or sealed."""
    shutil.rmtree(GOLDEN, ignore_errors=True)
    junk = shutil.ignore_patterns("log", "*.lock", "*.html", "*.xlsx", "*.svg", "reserve")
    folders = {"Anna": "owner", "Bert": "carrier", "Cleo": "alone", "N1/service/outbox": "outbox"}
    folders |= {name: name for name in ("notary", "auditor", "releases")}
    for source, name in folders.items():
        shutil.copytree(source, GOLDEN / name, ignore=junk)
    for name in ("network.json", "call.json", "succession.json", "successor.json", "payments.csv"):
        shutil.copy(name, GOLDEN)
    shutil.copy("map.json", GOLDEN)
    for folder in ("packed", "spare", "addressed"):
        (GOLDEN / folder).mkdir()
        for name in ("network.json", "transcript.jsonl", "solution.json"):
            shutil.copy(f"{folder}/{name}", GOLDEN / folder)
    shutil.copytree("spare/attestations", GOLDEN / "spare" / "attestations")
    (GOLDEN / "passing").mkdir()
    for kind in models().keys() & passing.keys() - {kind for kind, _ in documents(GOLDEN)}:
        (GOLDEN / "passing" / f"{kind}.json").write_bytes(canonical.encode(passing[kind]) + b"\n")


def main():
    passing = {}

    def watched(convert):
        def converting(given, *more, **options):
            result = convert(given, *more, **options)
            for value in (given, result):
                if isinstance(value, dict) and "kind" in value:
                    passing.setdefault(value["kind"], value)
            return result

        return converting

    watchers = {name: watched(getattr(canonical, name)) for name in ("encode", "decode")}
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        with Services(Path(scratch)) as s, mock.patch.multiple(canonical, **watchers):
            call(s)
            day(s)
            disputes()
            audit()
            no_plan(s)
            succession(s)
            direct()
            addresses()
        keep(passing)
    print(f"The golden files are in {GOLDEN}.")


if __name__ == "__main__":
    main()
