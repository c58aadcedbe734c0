"""Strict JSON: UTF-8, integers only, no repeated keys, bounded nesting. Written as RFC 8785."""

import codecs
import json
from typing import Any, NoReturn

import rfc8785

from audit import limits
from audit.checks import Check
from audit.errors import CheckFailed
from audit.system.text import quoted

MAX_INTEGER = 2**53 - 1
_TOO_DEEP = f"nested deeper than the limit of {limits.NESTING} levels"


def encode(value: Any) -> bytes:
    try:
        return rfc8785.dumps(value)
    except (rfc8785.CanonicalizationError, UnicodeError):
        raise CheckFailed(Check.FILE_JSON, "a value has no canonical form") from None


def decode(data: bytes) -> Any:
    try:
        value = _DECODER.decode(data.decode())
    except UnicodeDecodeError as error:
        raise CheckFailed(Check.FILE_JSON, f"byte {error.start} is not UTF-8") from None
    except json.JSONDecodeError as error:
        detail = f"not JSON, or cut short: {error.msg} (character {error.pos})"
        raise CheckFailed(Check.FILE_JSON, detail) from None
    except ValueError:
        raise CheckFailed(Check.FILE_JSON, "an integer has thousands of digits") from None
    except RecursionError:
        raise CheckFailed(Check.FILE_LIMITS, _TOO_DEEP) from None
    _check_nesting(value)
    return value


def unmarked(data: bytes) -> bytes:
    """A file's bytes without the byte-order mark that an editor may have added."""
    return data.removeprefix(codecs.BOM_UTF8)


def _check_nesting(value: Any) -> None:
    level = [value]
    for _ in range(limits.NESTING + 1):
        nested = [item for item in level if type(item) in (list, dict)]
        if not nested:
            return
        level = [x for item in nested for x in (item.values() if isinstance(item, dict) else item)]
    raise CheckFailed(Check.FILE_LIMITS, _TOO_DEEP)


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    members: dict[str, Any] = {}
    for key, value in pairs:
        if key in members:
            raise CheckFailed(Check.FILE_JSON, f"the key {quoted(key)} is repeated")
        members[key] = value
    return members


def _not_an_integer(text: str) -> NoReturn:
    raise CheckFailed(Check.FILE_JSON, f"{quoted(text)} is not an integer")


_DECODER = json.JSONDecoder(
    object_pairs_hook=_object,
    parse_float=_not_an_integer,
    parse_constant=_not_an_integer,
)
