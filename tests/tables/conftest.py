import datetime

import openpyxl
import pytest

from cfdp.tables.instance import load_tables
from cfdp.tables.source import Reading

TABLES = {
    "orders": "order,origin,destination,volume\n1,Graz,Linz,5",
    "trucks": "truck,position,capacity\nT,Graz,33",
    "map": ",Graz,Linz,Wien\nGraz,0,220,200\nLinz,220,0,180\nWien,200,180,0",
}


@pytest.fixture
def notes():
    return []


@pytest.fixture
def read(tmp_path, notes):
    """Three small tables. Keywords replace one of them, or else are fields of the Reading."""

    def read(**given):
        for table, default in TABLES.items():
            content = given.pop(table, default)
            if isinstance(content, openpyxl.Workbook):
                content.save(tmp_path / table)
            else:
                data = content.encode() if isinstance(content, str) else content
                (tmp_path / table).write_bytes(data)
        reading = Reading(**{"notify": notes.append, "day": datetime.date(2027, 3, 1)} | given)
        return load_tables(*(tmp_path / table for table in TABLES), reading)

    return read
