"""Workbooks, pages and code pages as they come."""

import datetime
import io
import zipfile

import pytest

from audit.errors import InputError
from tests.tables.samples import book

HEADER = ["order", "origin", "destination", "volume"]
ROWS = [HEADER, ["A", "Graz", "Linz", 5], ["B", "Linz", "Wien", 7]]


def edited(*changes):
    """The workbook of ROWS, with pieces of its XML replaced."""
    plain, result = io.BytesIO(), io.BytesIO()
    book(Orders=ROWS).save(plain)
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(result, "w") as target:
        parts = {name: source.read(name).decode() for name in source.namelist()}
        for old, new in changes:
            assert any(old in text for text in parts.values())
            parts = {name: text.replace(old, new) for name, text in parts.items()}
        for name, text in parts.items():
            target.writestr(name, text)
    return result.getvalue()


def tagged(row, cell, end):
    return "".join(row[0] + "".join(f"{cell}{c}{end}" for c in cells) + row[1] for cells in ROWS)


def open_document():
    spaces = " ".join(
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    cell = '<table:table-cell office:value-type="string"><text:p>', "</text:p></table:table-cell>"
    rows = tagged(("<table:table-row>", "</table:table-row>"), *cell)
    with zipfile.ZipFile(result := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet><table:table "
            f'table:name="A">{rows}</table:table></office:spreadsheet></office:body>'
            "</office:document-content>",
        )
    return result.getvalue()


FORMATS = {
    "strict": lambda: edited(
        ("schemas.openxmlformats.org/spreadsheetml/2006", "purl.oclc.org/ooxml/spreadsheetml")
    ),
    "empty fill": lambda: edited(("</fills>", "<fill/></fills>")),
    "html": lambda: f"<html><table>{tagged(('<tr>', ''), '<td><b>', '</b>&nbsp;')}</table>",
    "xml": lambda: (
        '<?xml version="1.0"?><Workbook><Worksheet Name="A"><Table>'
        + tagged(("<Row>", "</Row>"), "<Cell><Data>", "</Data></Cell>")
        + "</Table></Worksheet></Workbook>"
    ),
    "ods": open_document,
}


@pytest.mark.parametrize("kind", FORMATS)
def test_a_file_is_read_for_what_it_is(read, kind):
    assert [(o.id, o.volume) for o in read(orders=FORMATS[kind]()).orders] == [("A", 5), ("B", 7)]


@pytest.mark.parametrize(
    ("cell", "cause"),
    [
        ('<c s="0" r="D3"><f>1+1</f></c>', "formula without a stored result"),
        ('<c r="D3"><f>1+1</f><v>0</v></c>', "formula without a stored result"),
        ('<c t="e" r="D3"><v>#REF!</v></c>', "the error #REF!"),
        ('<c r="XFD1048576"><v>1</v></c>', "spans over"),
    ],
)
def test_a_cell_without_a_true_value_is_refused(read, cell, cause):
    with pytest.raises(InputError, match=f"row .*{cause}"):
        read(orders=edited(('<c r="D3" t="n"><v>7</v></c>', cell)))


def test_hidden_rows_need_an_option(read):
    table = edited(('<row r="3"', '<row hidden="1" r="3"'))
    with pytest.raises(InputError, match=r"row 3: .*--hidden-rows"):
        read(orders=table)
    assert [len(read(orders=table, hidden_rows=how).orders) for how in ("skip", "read")] == [1, 2]


def test_a_sheet_is_chosen_and_never_swapped_for_another(read):
    table = book(Monday=ROWS[:2], Tuesday=ROWS[::2], Notes=[["none"]])
    with pytest.raises(InputError, match=r'"Monday" and "Tuesday".*--sheet'):
        read(orders=table)
    assert read(orders=table, sheets=["tuesday"]).orders[0].id == "B"
    with pytest.raises(InputError, match='--sheet "Friday"'):
        read(orders=book(Monday=ROWS), sheets=["Friday"])


def test_time_cells_are_durations_where_a_limit_is_asked(read):
    limits = [datetime.time(9), datetime.timedelta(hours=30)]
    rows = [[n, "Graz", 9, limit] for n, limit in enumerate(limits)]
    table = book(A=[["truck", "position", "capacity", "Driving time (h)"], *rows])
    assert [truck.driving_minutes for truck in read(trucks=table).trucks] == [540, 1800]


@pytest.mark.parametrize(
    ("region", "typed", "orders_page", "map_page"),
    [
        ("Diyarbak\u0131r", "D\u0130YARBAKIR", "utf-8", "utf-8"),
        ("Częstochowa", "Częstochowa", "cp1250", "utf-8"),
        ("Świnoujście", "Świnoujście", "iso8859_2", "utf-8"),
        ("Győr", "Győr", "utf-8", "cp1250"),
    ],
)
def test_names_match_across_capitals_and_code_pages(read, region, typed, orders_page, map_page):
    instance = read(
        orders=f"{','.join(HEADER)}\n1,Graz,{typed},1".encode(orders_page),
        map=f"from,to,km\nGraz,{region},900".encode(map_page),
    )
    assert instance.orders[0].destination == region
