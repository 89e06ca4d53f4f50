"""Bytes as text, in whatever encoding a user's program saved them."""

import codecs
from collections.abc import Callable

from pipemodel.errors import InputError

_ENCODINGS = (
    *("utf-16", "utf-32", "cp1252", "cp850", "mac_roman", "cp1250"),
    *("cp1251", "cp866", "koi8-r", "cp1253", "cp1254", "cp1256", "gb18030", "cp932"),
)
_OFTEN_MISTAKEN = ("cp1252", "cp1253", "cp1251", "cp866", "koi8-r", "gb18030")
_BYTE_ORDER_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)
_SAMPLE_BYTES = 100_000
# Too few for any statistics, in a file that is otherwise English.
_WESTERN_SIGNS = "\N{NO-BREAK SPACE}–—‘’“”•…°º²³µ±×½¼¾Øø®™€".encode("cp1252")
_ASCII = bytes(range(1, 128))


def decode(
    content: bytes, source: str, merit: Callable[[str], int] | None = None
) -> tuple[str, str | None]:
    """The text, and the name of its code page if that had to be guessed.

    A few words or symbols are too few for statistics, so `merit` may prefer another reading.
    """
    try:
        text, guess = content.decode("utf-8"), None
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text[:2000].rstrip("\0"):
        encoding = _detect(content)
        if is_unicode := encoding.startswith("utf"):
            merit = None
        if merit:
            sample = content[:_SAMPLE_BYTES]
            encoding = max(
                (encoding, *_OFTEN_MISTAKEN), key=lambda e: merit(sample.decode(e, "replace"))
            )
        try:
            text = content.decode(encoding, "strict" if is_unicode else "replace")
        except UnicodeDecodeError:
            raise InputError(f"{source}: is damaged, or not {encoding} text") from None
        guess = None if is_unicode else encoding
    # Old editors end a file with Ctrl-Z.
    return text.rstrip("\x1a\x00").lstrip("\ufeff"), guess


def _detect(content: bytes) -> str:
    import chardet

    if not content.translate(None, _ASCII + _WESTERN_SIGNS):
        return "cp1252"
    head = content[:2000]
    if not head.startswith(_BYTE_ORDER_MARKS):
        if head.count(0) > len(head) / 8:
            # chardet may mistake the order of the bytes.
            return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        # The words that tell may stand far down a table of numbers.
        content = b"\n".join(line for line in content.splitlines() if not line.isascii())
    found = chardet.detect(content[:_SAMPLE_BYTES], include_encodings=_ENCODINGS)["encoding"]
    return codecs.lookup(found or "cp1252").name
