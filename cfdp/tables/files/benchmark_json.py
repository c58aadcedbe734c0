"""The JSON instances of the CFDP benchmark, as three grids."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import Any

from audit.errors import InputError
from audit.system.text import quoted, visible
from cfdp.tables.columns.schema import Schema
from cfdp.tables.columns.schemas import SCHEMAS
from cfdp.tables.files.decoding import decode
from cfdp.tables.source import Grid, Number, Reading, Row, Truth, Unreadable, read_bytes


def read_json(path: Path, reading: Reading) -> dict[str, Grid]:
    name = visible(path)
    try:
        document = json.loads(
            decode(str(path), read_bytes(path), reading),
            object_pairs_hook=_object,
            parse_int=Number,
            parse_float=lambda text: Number(re.sub(r"\.0+$", "", text)),
            parse_constant=lambda word: Unreadable(f"holds {word}"),
        )
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        hint = "tables go after --orders, --trucks and --map"
        raise InputError(f"{name}, {place}: not JSON: {error.msg} ({hint})") from None
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    except RecursionError:
        raise InputError(f"{name}: nested too deeply to be an instance") from None
    if not isinstance(document, dict):
        raise InputError(f'{name}: expected an object with "orders", "trucks" and "map"')
    return {schema.name: _grid(name, schema, document.get(schema.name)) for schema in SCHEMAS}


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members = dict(pairs)
    if len(members) < len(pairs):
        [(key, _)] = Counter(key for key, _ in pairs).most_common(1)
        raise ValueError(f"an object has the key {quoted(key)} twice")
    return members


def _grid(name: str, schema: Schema, items: object) -> Grid:
    if not isinstance(items, list):
        raise InputError(f'{name}: "{schema.name}" is missing, or is not a list')
    for index, item in enumerate(items):
        if not isinstance(item, dict):
            raise InputError(f"{name}, {schema.name}[{index}]: expected an object")
    keys = list(dict.fromkeys(key for item in items for key in item)) or list(schema.required)
    if len(keys) > 100:
        raise InputError(f'{name}: the objects in "{schema.name}" have over 100 different keys')
    rows = [
        Row(f"{schema.name}[{index}]", [_cell(item.get(key)) for key in keys])
        for index, item in enumerate(items)
    ]
    return Grid(name, [Row(f'"{schema.name}"', keys), *rows])


def _cell(value: object) -> str:
    if value is None or isinstance(value, Number | Unreadable):
        return value or ""
    if isinstance(value, bool):
        return Truth.of(value, "must be a number or a string")
    if isinstance(value, str):
        return value.strip()
    if isinstance(value, list) and all(type(part) is str for part in value):
        return ", ".join(value)
    return Unreadable("must be a number or a string")
