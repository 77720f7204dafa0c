"""Reads text files however people saved them. Every reader goes through here."""

import codecs
import errno
import os
import re

from majstim.errors import SourceError, quoted

MAX_FILE_BYTES = 256 * 2**20

# UTF-32 comes first: its little-endian mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_bytes(path: str | os.PathLike[str]) -> bytes:
    """The content of a file of at most `MAX_FILE_BYTES`."""
    name = os.fspath(path)
    try:
        with open(name, "rb") as file:
            too_large = os.fstat(file.fileno()).st_size > MAX_FILE_BYTES
            data = b"" if too_large else file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        shown = quoted(name) if error.errno == errno.ENAMETOOLONG else name
        raise SourceError(shown, 0, f"cannot read the file: {error.strerror}.") from None
    except ValueError:
        raise SourceError(quoted(name), 0, "no file can have this name.") from None
    if too_large or len(data) > MAX_FILE_BYTES:
        raise SourceError(name, 0, f"the file is over the limit of {MAX_FILE_BYTES >> 20} MiB.")
    return data


def read_text(path: str | os.PathLike[str]) -> str:
    """The text of a file in UTF-8, UTF-16, UTF-32 or Windows-1252, with plain line ends."""
    return decode_text(read_bytes(path), os.fspath(path))


def decode_text(data: bytes, name: str) -> str:
    """Decodes the content of the file `name` as `read_text` does."""
    encoding = _declared_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
            raise SourceError(name, line, f"the file is not valid {encoding}.") from None
        text = data.decode("cp1252", errors="replace")
    text = plain_lines(text)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise SourceError(name, line, "this is not a text file: it holds a NUL byte.")
    return text


def plain_lines(text: str) -> str:
    """The text with `\\n` line ends, and without byte-order marks or a DOS end-of-file mark."""
    return re.sub(r"\r\r?\n|\r", "\n", text.replace("\ufeff", "").removesuffix("\x1a"))


def _declared_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if data.startswith(mark):
            return encoding
    # UTF-16 without a mark: our formats are mostly ASCII, so every other byte is zero.
    head = data[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) // 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None
