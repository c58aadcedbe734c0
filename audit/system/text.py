"""Keeping users' text as text, in a terminal and in a file name."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

from audit import limits

# Controls, line breaks, direction overrides, invisible spaces and surrogates. Fixed ranges, so
# that a name's validity does not depend on the Unicode version.
_UNSAFE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u061c\u200b\u200e\u200f\u2028-\u202e\u2060-\u2069\ud800-\udfff\ufeff]"
)
# Unicode 15's default ignorable code points, and the blank Braille pattern. Some scripts and
# emoji need them, so a name may hold them.
_INVISIBLE = re.compile(
    r"[\xad\u034f\u061c\u115f\u1160\u17b4\u17b5\u180b-\u180f\u200b-\u200f\u202a-\u202e"
    r"\u2060-\u206f\u2800\u3164\ufe00-\ufe0f\ufeff\uffa0\ufff0-\ufff8"
    r"\U0001bca0-\U0001bca3\U0001d173-\U0001d17a\U000e0000-\U000e0fff]"
)


def visible(text: object) -> str:
    """`text` on one line, with everything that could steer a terminal spelled out."""
    return _UNSAFE.sub(lambda match: ascii(match.group())[1:-1], str(text))


def quoted(text: object, most: int = 60) -> str:
    """A short, safe quotation for a message."""
    whole = str(text)
    return f'"{visible(whole[:most])}{"..." if len(whole) > most else ""}"'


def valid_name(name: str) -> str:
    """Return `name`, or raise ValueError with what is wrong with it."""
    if not name or name != name.strip():
        raise ValueError("a name must not be empty, or begin or end with a space")
    if len(name) > limits.NAME_CHARACTERS:
        raise ValueError(f"a name has at most {limits.NAME_CHARACTERS} characters")
    if _UNSAFE.search(name):
        raise ValueError(f"{quoted(name)} holds a line break or a control character")
    return name


@lru_cache(maxsize=1024)
def folded(name: str) -> str:
    """The form in which names are compared: case, spacing and Unicode form do not count."""
    return " ".join(unicodedata.normalize("NFC", name).casefold().split())


def appearance(name: str) -> str:
    """What a reader sees of a name: not invisible characters, kinds of space or Unicode form."""
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", name)).split())


def slug(name: str) -> str:
    """A part of a file name that is safe on every system. Different names may share one."""
    plain = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "-", plain.lower())[:40].strip("-") or "unnamed"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(names: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
