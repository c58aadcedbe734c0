"""From bytes to text. What a file marks is believed; a guess is always told."""

import codecs
import re
from collections.abc import Callable, Iterable

from audit.system.text import quoted
from cfdp.tables.advice import Advised, Code
from cfdp.tables.cells.names import dotted
from cfdp.tables.problems import refusal
from cfdp.tables.source import Reading

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# The code pages of European spreadsheets. Among equally likely ones, the earlier wins.
_CODE_PAGES = ["cp1252", "cp1250", "cp1254", "cp1251", "cp1253", "cp1257", "mac_roman", "cp850"]
# Too rare to be guessed, but believed if they yield the names that another file has.
_RARE_PAGES = (
    "iso8859_2 iso8859_15 iso8859_16 cp852 cp857 cp866 koi8_r iso8859_5 iso8859_7 cp1255 cp1256 "
    "cp1258 cp874 mac_latin2 mac_turkish mac_cyrillic mac_greek cp932 gb18030 cp950 cp949"
)
_MARGIN = 0.1

Known = Callable[[], Iterable[str]]  # Texts of the other files, asked for only in doubt.


def decode(name: str, data: bytes, reading: Reading, known: Known = tuple) -> str:
    encoding = evident(data) or reading.encoding or _guess(name, data, reading, known)
    try:
        text = data.decode(encoding)
    except LookupError:
        fact = f"the encoding {quoted(encoding)} is not known"
        raise refusal("", Advised(fact, "; try --encoding cp1252", Code.ENCODING)) from None
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise refusal(
            name, f"this is not {encoding} text; save the file as UTF-8", f"line {line}"
        ) from None
    text = text.replace("\ufeff", "").rstrip("\x1a\0")
    if "\0" in text:
        raise refusal(name, "this is not a text file; save it as CSV or XLSX")
    return text


def evident(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    start = data[:400]
    for zeros, encoding in ((start[1::2], "utf-16-le"), (start[::2], "utf-16-be")):
        if zeros.count(0) > len(start) // 4:
            return encoding
    try:
        data.decode()
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _words(text: str) -> set[str]:
    return {dotted(word) for word in set(re.findall(r"[^\W\d_]+", text)) if not word.isascii()}


def _yielding(data: bytes, known: Known) -> list[str]:
    """The code pages under which the most words are those of the other files."""
    names = _words(" ".join(known()))
    hits = {
        page: len(names & _words(data[:200_000].decode(page, "replace")))
        for page in ([*_CODE_PAGES, *_RARE_PAGES.split()] if names else ())
    }
    return [page for page, count in hits.items() if count and count == max(hits.values())]


def _guess(name: str, data: bytes, reading: Reading, known: Known) -> str:
    from charset_normalizer import from_bytes

    # Digits and separators say nothing about a code page, so only words are weighed.
    words = list(dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", data[:1_000_000])))
    marked = [word for word in words if not word.isascii()] or [b""]
    if sum(map(_is_utf8, marked)) > len(marked) // 2:
        return "utf-8"  # Mostly UTF-8: the error will name the line that is not.
    sample = b" ".join(marked[:200] + words[:200])
    pages = _yielding(data, known) or _CODE_PAGES
    found = {page: from_bytes(sample, cp_isolation=[page], threshold=1).best() for page in pages}
    chaos = {page: match.chaos for page, match in found.items() if match}
    best = min(chaos.values(), default=0)
    encoding = next((page for page in chaos if chaos[page] <= best + _MARGIN), pages[0])
    if b"\xdd" in sample and "cp1254" in chaos and encoding == "cp1252":
        encoding = "cp1254"  # A Turkish dotted I is far more likely than an Icelandic accented Y.
    examples = ", ".join(quoted(word.decode(encoding, "replace")) for word in marked[:3])
    reading.notify(
        Advised(
            f"{name} is not UTF-8 and was read as {encoding}, which gives {examples}.",
            " If that is wrong, give --encoding (cp1250 Central European, cp1254 Turkish, ...).",
            Code.ENCODING,
        )
    )
    return encoding


def _is_utf8(word: bytes) -> bool:
    return "\ufffd" not in word.decode(errors="replace")
