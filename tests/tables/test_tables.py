"""Files as people save them."""

import csv
import datetime
import io
import json
from fractions import Fraction

import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from audit import limits
from audit.errors import InputError
from cfdp.haulier.submission.units import choose_unit
from cfdp.tables.instance import load_json, load_map, load_tables
from cfdp.tables.records import orders_sheet, trucks_sheet
from cfdp.tables.source import Reading
from cfdp.tables.writing import write_csv, write_xlsx
from tests.support.clear import faults, solve_clear
from tests.support.commands import ROOT, outside

TABLES = ROOT / "fixtures" / "tables"
FILES = {
    "orders": TABLES / "orders.csv",
    "trucks": TABLES / "trucks.csv",
    "map": TABLES / "matrix.csv",
}
PLAIN = load_tables(**FILES)
HEADER = "order,origin,destination,volume"


@pytest.fixture
def load(tmp_path):
    """The fixtures, with some tables replaced by text, bytes or a workbook."""

    def load(reading=None, **contents):
        for table, content in contents.items():
            if isinstance(content, openpyxl.Workbook):
                content.save(tmp_path / table)
            else:
                (tmp_path / table).write_bytes(
                    content.encode() if isinstance(content, str) else content
                )
        return load_tables(
            **FILES | {table: tmp_path / table for table in contents}, reading=reading or Reading()
        )

    return load


def rows_of(table):
    return list(csv.reader(FILES[table].read_text(encoding="utf-8").splitlines()))


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def test_the_fixtures_are_read_as_meant():
    first, second = PLAIN.orders[:2]
    assert (first.id, first.haulier, first.volume, first.details) == (
        "007",
        "Müller Transporte",
        12.5,
        "Tor 3, ab 7 Uhr",
    )
    assert (second.weight, second.priority, second.goods_class) == (80.5, 2, "chilled")
    assert [(t.classes, t.driving_minutes) for t in PLAIN.trucks] == [
        (("chilled", "fragile"), 1080),
        ((), 540),
        (("chilled",), None),
    ]
    assert (PLAIN.map.distance_unit, PLAIN.map.distances[2]) == ("0.01", [57700, 57025, 0])
    assert load_map(TABLES / "pairs.csv", Reading(), timed=False).distances == PLAIN.map.distances


@pytest.mark.parametrize("table", FILES)
@pytest.mark.parametrize(
    ("encoding", "separator", "before"),
    [
        ("utf-8-sig", ";", ""),
        ("utf-16", "\t", "Freight of Monday\n\n"),
        ("utf-16-le", "|", ""),
        ("cp1252", ";", "sep=;\r\nListe, Stand Mai;;\r\n;;\r\n"),
    ],
)
def test_encodings_separators_titles_and_decimal_commas(load, table, encoding, separator, before):
    text = io.StringIO()
    for row in rows_of(table):
        cells = [c.replace(".", ",") if c.replace(".", "").isdigit() else c for c in row]
        csv.writer(text, delimiter=separator).writerows([cells, []])
    assert load(**{table: (before + text.getvalue()).encode(encoding)}) == PLAIN


def test_german_headers_extra_columns_and_any_case(load):
    header = [
        "AUFTRAGS-NR.",
        "Spedition",
        "von",
        "Nach",
        "Volumen (m³)",
        "Gewicht in kg",
        "Priorität",
        "Klasse",
        "Angaben",
    ]
    rows = [["Fahrer", *header], *(["x", *row] for row in rows_of("orders")[1:])]
    rows[1][3] = "MÜNCHEN"
    notes = []
    assert load(Reading(notify=notes.append), orders=workbook(rows)) == PLAIN
    assert 'columns not used: "Fahrer"' in notes[0]


def test_column_maps_any_other_header_and_joins_details(load):
    columns = (("volume", "Demand"), ("details", "street"), ("details", "phone"))
    text = "order,origin,destination,demand,size,street,phone\n1,Köln,Zürich,3,9,Ring 1,0221\n"
    [order] = load(Reading(columns), orders=text).orders
    assert (order.volume, order.details) == (3, "Ring 1; 0221")
    with pytest.raises(InputError, match='no file has the header "mass"'):
        load(Reading((("weight", "mass"),)))


def test_a_workbook_keeps_leading_zeros_and_merged_cells(load):
    book = workbook(
        [
            [*HEADER.split(","), "class"],
            [7, "Köln", "Zürich", 0.1 + 0.2, "chilled"],
            [8, "Köln", "Zürich", 1.234],
        ]
    )
    book.active["A2"].number_format = "0000"
    book.active.merge_cells("E2:E3")
    book.create_sheet("Notes", 0).append(["Nothing here"])
    read = [(o.id, o.volume, o.goods_class) for o in load(orders=book).orders]
    assert read == [("0007", Fraction("0.3"), "chilled"), ("8", Fraction("1.234"), "chilled")]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("=1+1", "a formula without a stored result"), (datetime.date(2026, 1, 2), "a date")],
)
def test_a_workbooks_unusable_cell_is_not_taken_for_an_empty_one(load, cell, cause):
    with pytest.raises(InputError, match=f'row 2, column "weight": the cell holds {cause}'):
        load(orders=workbook([[*HEADER.split(","), "weight"], [1, "Köln", "Zürich", 1, cell]]))


@pytest.mark.parametrize(
    ("cells", "mark", "expected"),
    [
        (["1.250", "2,5"], None, [1250, 2.5]),
        (["1.250", "2.5"], None, [1.25, 2.5]),
        (["1,250", "0,125"], None, [1.25, 0.125]),
        (["1.250,5", "1 250", "1e3"], None, [1250.5, 1250, 1000]),
        (["1.250"], ",", [1250]),
        (["\uff11\uff12\uff0e\uff15"], None, [12.5]),
        (["1.250", "3"], None, None),
        (["1,250", "2.5", "2,5"], None, None),
    ],
)
def test_a_number_in_doubt_is_settled_by_the_file_or_the_user(load, cells, mark, expected):
    text = "\n".join(
        [HEADER.replace(",", ";"), *(f"{n};Köln;Zürich;{c}" for n, c in enumerate(cells))]
    )
    if expected:
        assert [
            order.volume for order in load(Reading(decimal=mark), orders=text).orders
        ] == expected
    else:
        with pytest.raises(InputError, match=r'row 2, column "volume".*--decimal'):
            load(orders=text)


def test_all_errors_of_all_files_come_at_once_with_row_and_column(load):
    orders = f"{HEADER}\n1,Koln,Zürich,0\n\n1,Köln,Zürich,-2\n2,Köln,,x\n3,Köln,Zürich,1,5\n"
    with pytest.raises(InputError) as error:
        load(orders=orders, trucks="truck,position,capacity\nT,Köln,\n")
    assert [line.split("/")[-1] for line in str(error.value).splitlines()] == [
        'trucks, row 2, column "capacity": the cell is empty',
        "orders, row 6: more cells than the header has; put quotes around a cell with a separator",
        'orders, row 2, column "origin": the map has no region "Koln"; did you mean "Köln"?'
        ' If so, give --place "Koln=Köln"',
        'orders, row 2, column "volume": "0" must be more than zero',
        'orders, row 4, column "order": the id "1" is in row 2 already',
        'orders, row 4, column "volume": "-2" must be more than zero',
        'orders, row 5, column "destination": the cell is empty',
        'orders, row 5, column "volume": "x" is not a number',
    ]


@pytest.mark.parametrize(
    ("table", "content", "message"),
    [
        ("orders", "order,origin,destination,size,pallets\n", '"size" and "pallets" could each be'),
        ("orders", "order,origin,destination,demand\n", "--column volume=HEADER"),
        (
            "orders",
            f'{HEADER},details\n1,Köln,Zürich,1,"open\n2,Köln,Zürich,1,x\n',
            "row 2: a quotation",
        ),
        (
            "orders",
            f"{HEADER}\n\x1b[1m,Köln,Zürich,1\n",
            r'"\\x1b\[1m" holds a line break or a control',
        ),
        ("orders", f"{HEADER},priority\n1,Köln,Zürich,1,0\n", "from 1 .most urgent"),
        ("orders", b"PK\x03\x04 broken", "damaged, or not XLSX"),
        ("orders", b"\xd0\xcf\x11\xe0", "an old or locked Excel file"),
        ("trucks", "", "the file is empty"),
        ("map", "from,to,km\nA,B,1\nB,A,1\nA,B,2\n", "row 4.*an earlier row gives other values"),
        ("map", ",A,B,C\nA,0,1,2\nB,1,0,3\n", 'no distance from "C" to "A"'),
    ],
)
def test_what_cannot_be_read_gets_a_message(load, table, content, message):
    with pytest.raises(InputError, match=message):
        load(**{table: content})


@pytest.mark.parametrize(
    ("header", "columns", "minutes"),
    [("time", (), None), ("time (h)", (), 5400), ("time", (("seconds", "time"),), 2)],
)
def test_a_time_counts_only_with_its_unit(tmp_path, header, columns, minutes):
    (tmp_path / "map").write_text(f"from,to,km,{header}\nA,B,0,90\nB,A,1,90\n")
    map = load_map(tmp_path / "map", Reading(columns), timed=False)
    assert (map.minutes and map.minutes[0][1]) == minutes


@pytest.mark.parametrize(
    "text",
    [
        "No;Name;A;B;Note\n1;A;-;5;x\n2;B;7;;y\n;;;\n",
        "A,B\nA,0,5\nB,7,0\n",
        "A,B,\n0,5,A\n7,0,B\n",
        "from/to,A,B\nb,7,0\na,0,5\n",
    ],
)
def test_matrices_as_they_come(tmp_path, text):
    (tmp_path / "map").write_text(text)
    map = load_map(tmp_path / "map", Reading(), timed=False)
    assert (map.regions, map.distances) == (["A", "B"], [[0, 5], [7, 0]])


def test_a_class_matches_however_each_table_spells_it(load):
    instance = load(
        orders=f"{HEADER},class\n1,München,Köln,1,tief geku\u0308hlt\n2,München,Köln,1,gekühlt",
        trucks="truck,position,capacity,classes\nT,München,9,Tief\xa0Gekühlt",
    )
    solution = solve_clear(instance).solution
    assert [ride["orders"] for ride in solution["rides"]] == [["1"]]
    assert faults(instance, solution) == []


def test_the_turkish_matrix_loads_and_says_what_it_assumed():
    notes = []
    map = load_map(outside("data/turkey/ilmesafe.csv"), Reading(notify=notes.append), timed=False)
    assert (len(map.regions), map.distances[0][1]) == (81, 338)
    assert "read as cp1254" in notes[0] and 'is taken as "IZMIR"' in notes[-1]


@pytest.mark.parametrize(
    ("table", "content", "message"),
    [
        (
            "orders",
            HEADER + "\n1,A,B,1" * (limits.ORDERS + 1),
            "20,001 orders; the limit is 20,000",
        ),
        (
            "trucks",
            "truck,position,capacity" + "\n1,A,1" * (limits.TRUCKS + 1),
            "the limit is 1,000",
        ),
        ("map", "from,to,km\n" + "".join(f"{n},0,1\n" for n in range(302)), "limit of 300 regions"),
        ("map", " " * (limits.TABLE_BYTES + 1), "limit of 20 MiB"),
    ],
    ids=["orders", "trucks", "regions", "bytes"],
)
def test_input_past_a_limit_is_refused(load, table, content, message):
    with pytest.raises(InputError, match=message):
        load(**{table: content})


def test_the_benchmarks_json_with_priorities_and_dealt_owners(tmp_path):
    instance = load_json(TABLES / "instance.json")
    assert [(o.id, o.haulier, o.priority) for o in instance.orders][2:4] == [
        ("2", "0", 3),
        ("3", "1", 1),
    ]
    document = json.loads((TABLES / "instance.json").read_text())
    document["orders"][1]["volume"] = True
    (tmp_path / "i.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=r'i.json, orders\[1\], column "volume"'):
        load_json(tmp_path / "i.json")


@given(st.sampled_from([*FILES, "json"]), st.text('0,.;"\n-e{[:ä\r', max_size=6), st.data())
@settings(max_examples=200)
def test_no_damage_crashes_a_reader(tmp_path_factory, table, noise, data):
    text = FILES.get(table, TABLES / "instance.json").read_text(encoding="utf-8")
    start, length = (
        data.draw(st.integers(0, len(text))),
        data.draw(st.sampled_from([0, 1, 9, 9999])),
    )
    path = tmp_path_factory.getbasetemp() / "damaged"
    path.write_text(text[:start] + noise + text[start + length :], encoding="utf-8")
    try:
        instance = load_json(path) if table == "json" else load_tables(**FILES | {table: path})
    except InputError as error:
        assert str(error)
    else:
        assert all(order.volume > 0 and order.id for order in instance.orders)


@pytest.mark.parametrize(
    ("capacities", "amounts", "unit"),
    [
        ([15], ["0.25", "1.5", "17.01"], "0.25"),
        ([24000, 12000], [106, 999], 100),
        ([33, "13.6"], ["0.001"], "0.2"),
        ([1024], [1], 1),
    ],
)
def test_the_unit_is_exact_where_it_can_be(capacities, amounts, unit):
    assert choose_unit([*map(Fraction, capacities)], [*map(Fraction, amounts)]) == Fraction(unit)


def test_no_exported_cell_becomes_a_formula(tmp_path):
    texts = ["=1+1", "+A1", "-A1", "@SUM(A1)", " =1", "x;=1+1", "\t=1", "#REF!", "007"]
    write_csv(tmp_path / "a.csv", [texts])
    write_xlsx(tmp_path / "a.xlsx", {"Sheet": [texts]})
    text = (tmp_path / "a.csv").read_text(encoding="utf-8-sig")
    for separator in ",;":
        cells = next(csv.reader([text], delimiter=separator))
        assert not [cell for cell in cells if cell.strip()[0] in "=+-@"]
    [cells] = openpyxl.load_workbook(tmp_path / "a.xlsx").active.rows
    assert {cell.data_type for cell in cells} == {"s"} and cells[0].value == "=1+1"


def test_left_over_freight_reads_back_unchanged(load, tmp_path):
    own = load(
        orders=f"{HEADER},details\n-1,Köln,Zürich,1.125,+49 221\n",
        trucks='truck,position,capacity,classes,driving_minutes\n=T,Köln,2,"a, b",90\n',
    )
    write_csv(tmp_path / "o.csv", orders_sheet(own))
    write_csv(tmp_path / "t.csv", trucks_sheet(own))
    assert load_tables(tmp_path / "o.csv", tmp_path / "t.csv", FILES["map"]) == own
