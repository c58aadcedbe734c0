"""The file that `cfdp map` writes."""

from pathlib import Path
from typing import Literal

from audit.encoding.documents import Document
from audit.formats.call import Map
from cfdp.tables.source import read_bytes


class MapFile(Document):
    format: Literal[3] = 3
    kind: Literal["map"] = "map"
    map: Map


def is_map_file(path: Path) -> bool:
    """No table begins with a brace. A pipe can be read only once, so it is taken for a table."""
    return path.is_file() and read_bytes(path).lstrip(b"\xef\xbb\xbf \r\n").startswith(b"{")
