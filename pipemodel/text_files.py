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
_HEAD_LENGTH = 2000
# A few of these signs in English text are too little for chardet, and mean code page 1252.
_WESTERN_SIGNS = "\N{NO-BREAK SPACE}–—‘’“”•…°º²³µ±×½¼¾Øø®™€".encode("cp1252")
_ASCII = bytes(range(1, 128))


def decode(
    content: bytes, source: str, score: Callable[[str], int] | None = None
) -> tuple[str, str | None]:
    """Decode a text file, and guess its code page if it is not Unicode.

    Parameters
    ----------
    content : bytes
        The file's bytes.
    source : str
        The file's name, for an error.
    score : callable, optional
        Rates how much sense a decoded text makes. A few words are too few for a statistical
        guess, so a code page that is often mistaken is preferred if it scores higher.

    Returns
    -------
    text : str
        Without its byte order mark.
    code_page : str or None
        The code page that was guessed, or None for Unicode.

    Raises
    ------
    InputError
        If the file seems to be UTF-16 or UTF-32, but is damaged.
    """
    try:
        text, guess = content.decode("utf-8"), None
    except UnicodeDecodeError:
        text = None
    if text is None or "\0" in text[:_HEAD_LENGTH].rstrip("\0"):
        encoding = _detect(content)
        if is_unicode := encoding.startswith("utf"):
            score = None
        if score:
            sample = content[:_SAMPLE_BYTES]
            encoding = max(
                (encoding, *_OFTEN_MISTAKEN), key=lambda e: score(sample.decode(e, "replace"))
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
    head = content[:_HEAD_LENGTH]
    if not head.startswith(_BYTE_ORDER_MARKS):
        if head.count(0) > len(head) / 8:
            # So many zero bytes mean UTF-16, whose byte order chardet may mistake.
            return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
        # Only lines with other than ASCII show the code page, and they may stand far down.
        content = b"\n".join(line for line in content.splitlines() if not line.isascii())
    found = chardet.detect(content[:_SAMPLE_BYTES], include_encodings=_ENCODINGS)["encoding"]
    return codecs.lookup(found or "cp1252").name
