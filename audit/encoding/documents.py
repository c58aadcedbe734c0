"""The base of every format: strict models that name their kind and format version."""

import base64
import hashlib
import json
import secrets
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    ConfigDict,
    Field,
    PlainSerializer,
    PlainValidator,
    ValidationError,
    WithJsonSchema,
    model_validator,
)

from audit import FORMATS, limits
from audit.checks import Check
from audit.encoding import canonical
from audit.errors import CheckFailed, as_input, require
from audit.system import files
from audit.system.text import quoted, valid_name, visible


def _from_base64(value: object) -> bytes:
    if isinstance(value, bytes):
        return value
    if isinstance(value, str) and value.isascii():
        data = base64.b64decode(value, validate=True)
        if base64.b64encode(data).decode() == value:
            return data
    raise ValueError("not padded standard base64")


Blob = Annotated[
    bytes,
    PlainValidator(_from_base64),
    PlainSerializer(lambda data: base64.b64encode(data).decode()),
    WithJsonSchema({"type": "string", "contentEncoding": "base64"}),
]
Hex32 = Annotated[str, Field(pattern=r"^[0-9a-f]{64}$")]
Name = Annotated[str, Field(max_length=limits.NAME_CHARACTERS), AfterValidator(valid_name)]
Count = Annotated[int, Field(ge=0, le=canonical.MAX_INTEGER)]
Ordinal = Annotated[int, Field(ge=1, le=canonical.MAX_INTEGER)]


Format = Literal[1, 2, 3]
T = TypeVar("T")


def added(off: T, since: Format = 2) -> T:
    """The default of a field that a later format added to a model.

    The field is left out while it is `off`, so an older document keeps its bytes and digest.
    """
    field: T = Field(
        default=off, exclude_if=lambda value: value == off, json_schema_extra={"since": since}
    )
    return field


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def salt() -> str:
    return secrets.token_hex(32)


def explain(error: ValidationError) -> str:
    """The first problem that pydantic found, without the offending value."""
    if error.error_count() > 1000:  # Listing them would take long.
        return "over a thousand fields are wrong"
    first = error.errors()[0]
    place = ".".join(str(part)[:40] for part in first["loc"])
    cause = first["msg"].removeprefix("Value error, ")
    return visible(f"{place}: {cause}" if place else cause)


class Model(BaseModel):
    model_config = ConfigDict(strict=True, extra="forbid", frozen=True, defer_build=True)

    @classmethod
    def from_json(cls, value: object) -> Self:
        try:
            return cls.model_validate(value)
        except ValidationError as error:
            raise CheckFailed(Check.FILE_SCHEMA, explain(error)) from None

    def additions(self, format: int) -> Iterator[str]:
        """The fields in it, at any depth, that `format` cannot hold."""
        for name, field in type(self).model_fields.items():
            value = getattr(self, name)
            marks: Any = field.json_schema_extra or {}
            if marks.get("since", 1) > format and field.exclude_if and not field.exclude_if(value):
                yield name
            items = value if isinstance(value, list) else [value]
            for item in items if items and isinstance(items[0], Model) else ():
                newer = isinstance(item, Document) and item.format > format
                yield from [name] if newer else item.additions(format)

    def encode(self) -> bytes:
        """The canonical bytes: what is hashed and signed."""
        return canonical.encode(self.model_dump())

    def save(self, path: Path, *, secret: bool = False, replace: bool = False) -> None:
        text = json.dumps(self.model_dump(), indent=1, ensure_ascii=False) + "\n"
        files.write(path, text.encode(), secret=secret, replace=replace)


class Document(Model):
    """Something that is stored, hashed or signed on its own."""

    LIMIT: ClassVar[int] = limits.DOCUMENT_BYTES

    format: Format = 3
    kind: str

    @model_validator(mode="after")
    def _within_its_format(self) -> Self:
        if self.format < FORMATS[-1] and (name := next(self.additions(self.format), None)):
            raise ValueError(f"{name}: format {self.format} cannot hold this")
        return self

    @classmethod
    def kind_name(cls) -> str:
        return str(cls.model_fields["kind"].default)

    @cached_property
    def digest(self) -> str:
        return sha256(self.encode())

    @classmethod
    def read(cls, path: Path) -> Self:
        """Read a file in any JSON layout; what is wrong with it is a failed check."""
        return _select(canonical.decode(canonical.unmarked(files.read(path, cls.LIMIT))), cls)

    @classmethod
    def load(cls, path: Path) -> Self:
        """Read a file of the user's own; what is wrong with it is unusable input."""
        with as_input(visible(path)):
            return cls.read(path)


D = TypeVar("D", bound=Document)


def parse(payload: bytes, *kinds: type[D]) -> D:
    """Parse canonical bytes as one of `kinds`. That they are not canonical is the first fault."""
    value = canonical.decode(payload)
    try:
        document = _select(value, *kinds)
        detail = "a field is missing, or one that is off is spelled out"
        require(document.encode() == payload, Check.FILE_SCHEMA, detail)
    except CheckFailed:
        same = canonical.encode(value) == payload
        require(same, Check.FILE_JSON, "the payload is not canonical JSON")
        raise
    return document


def _select(value: Any, *kinds: type[D]) -> D:
    names = {kind.kind_name(): kind for kind in kinds}
    expected = f"expected a cfdp document of kind {' or '.join(names)}"
    require(isinstance(value, dict) and "format" in value, Check.FILE_TYPE, expected)
    version, name = value["format"], value.get("kind")
    if type(version) is not int or version not in FORMATS:
        raise CheckFailed(
            Check.FILE_VERSION,
            f"unknown format version {quoted(version)}; this release reads versions 1 to 3, "
            "so a newer release of cfdp may be needed",
        )
    if not isinstance(name, str) or name not in names:
        raise CheckFailed(Check.FILE_TYPE, f"{expected}, found {quoted(name)}")
    if version not in get_args(names[name].model_fields["format"].annotation):
        raise CheckFailed(Check.FILE_VERSION, f"a {name} has no format version {version}")
    document = names[name].from_json(value)
    _check_labels(document, value)
    return document


def _check_labels(model: Model, value: dict[str, Any]) -> None:
    """A document within another names its format and kind too; defaults are only for writers."""
    if isinstance(model, Document):
        labelled = type(value.get("format")) is int and "kind" in value
        require(labelled, Check.FILE_SCHEMA, f"a {model.kind} lacks its format or its kind")
    for name, raw in value.items():
        own = getattr(model, name)
        if isinstance(own, Model):
            _check_labels(own, raw)
        elif isinstance(own, list) and own and isinstance(own[0], Model):
            for item, part in zip(own, raw, strict=True):
                _check_labels(item, part)
