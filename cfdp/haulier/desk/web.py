"""What a page is asked, and the kinds of answer that it can give."""

import io
import zipfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from audit import limits
from audit.system import files


@dataclass(frozen=True)
class Upload:
    name: str
    data: bytes


@dataclass(frozen=True)
class Ask:
    """`params` come from the path; the rest is a form's."""

    params: Mapping[str, str]
    fields: Mapping[str, str] = field(default_factory=dict)
    uploads: Mapping[str, list[Upload]] = field(default_factory=dict)


class Page:
    def __init__(self, template: str, **values: object) -> None:
        self.template, self.values = template, values


@dataclass(frozen=True)
class Go:
    path: str


@dataclass(frozen=True)
class File:
    """`name` is made by the desk, never by a user. An HTML file opens, and all others are saved."""

    name: str
    data: bytes

    @classmethod
    def of(cls, name: str, path: Path) -> "File":
        return cls(name, files.read(path, limits.SHARES_BYTES))

    @classmethod
    def zipped(cls, name: str, paths: list[Path]) -> "File":
        data = io.BytesIO()
        with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
            for path in paths:
                archive.write(path, path.name)
        return cls(name, data.getvalue())


Answer = Page | Go | File
