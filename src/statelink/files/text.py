"""Reading a file's bytes, and its text in whatever encoding it was saved."""

from __future__ import annotations

import codecs
import gzip
import io
import re
import stat
import unicodedata
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from statelink.errors import InputError, suggest, warn
from statelink.files.ledger import record

MAX_FILE_BYTES = 256 * 2**20

# UTF-32 LE comes before UTF-16 LE, whose mark it starts with.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# Which of the first four bytes are zero when unmarked text starts with two Latin letters.
_ZEROS = {
    (False, True, True, True): "utf-32-le",
    (True, True, True, False): "utf-32-be",
    (False, True, False, True): "utf-16-le",
    (True, False, True, False): "utf-16-be",
}
_XML_ENCODING = re.compile(rb"<\?xml[^>]{0,100}encoding=[\"']([\w.-]{1,40})[\"']")
_ARCHIVE = re.compile(rb"PK\x03\x04|BZh\d1AY|\xfd7zXZ|7z\xbc\xaf|(?s:.{257})ustar(\0|  \0)")
# Characters that the Windows code pages agree on, so that reading them is no guess.
_SHARED_SIGNS = "°±µ\xa0–—‘’“”"


def check_file(path: Path, limit: int = MAX_FILE_BYTES) -> None:
    """Raise an `InputError` unless `path` is a regular file of at most `limit` bytes."""
    try:
        status = path.stat()
    except FileNotFoundError:
        raise InputError(f"{path}: no such file{_nearest_name(path)}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: cannot read: {getattr(error, 'strerror', error)}") from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a device or a pipe"
        raise InputError(f"{path}: is {kind}, not a file")
    if status.st_size > limit:
        raise InputError(f"{path}: {status.st_size:,} bytes; the limit is {limit // 2**20} MiB")
    record(path.absolute())


@contextmanager
def unpacking(message: str) -> Iterator[None]:
    """Turn whatever a library raises on a damaged archive into an `InputError`."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # zip, zlib, XML, key and type errors all get through
        raise InputError(f"{message}: {error!s:.200}") from None


@contextmanager
def opened_zip(path: Path, kind: str, limit: int, suffix: str = "") -> Iterator[zipfile.ZipFile]:
    """An archive whose members with this suffix unpack to at most `limit` bytes."""
    check_file(path)
    with unpacking(f"{path}: not a readable {kind}"), zipfile.ZipFile(path) as archive:
        size = sum(m.file_size for m in archive.infolist() if m.filename.lower().endswith(suffix))
        if size > limit:
            raise InputError(f"{path}: {size:,} bytes unpacked; the limit is {limit // 2**20} MiB")
        yield archive


def read_text(path: str | Path, limit: int = MAX_FILE_BYTES) -> str:
    """A file's text, as `decode_text` gives it. It may be compressed with gzip."""
    check_file(Path(path), limit)
    try:
        data = Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot read: {error.strerror}") from None
    if data.startswith(b"\x1f\x8b"):
        with unpacking(f"{path}: not a readable gzip file"), gzip.open(io.BytesIO(data)) as stream:
            data = stream.read(limit + 1)
        if len(data) > limit:
            raise InputError(f"{path}: unpacks to more than the limit of {limit // 2**20} MiB")
    if _ARCHIVE.match(data):
        raise InputError(f"{path}: is an archive; unpack it, and name the file inside")
    return decode_text(data, path)


def suffix_of(path: str | Path) -> str:
    """In lower case, and from before any .gz."""
    return Path(str(path).lower().removesuffix(".gz")).suffix


def decode_text(data: bytes, path: str | Path) -> str:
    """Text with "\\n" line ends, from UTF-8, UTF-16, UTF-32 or Windows-1252.

    Characters that look alike are made equal: accents are composed, and no-break spaces plain.
    """
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = encoding or _ZEROS.get(tuple(byte == 0 for byte in data[:4]))  # type: ignore[arg-type]
    if encoding is None and (declared := _XML_ENCODING.match(data)):
        encoding = None if declared[1].lower().startswith(b"utf") else declared[1].decode()
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"{path}: line 1: unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding is not None:
            start = getattr(error, "start", 0)
            raise InputError(f"{path}: byte {start}: not valid {encoding.upper()}") from None
        text = _decode_legacy(data, path)
    if not text.isascii():
        text = unicodedata.normalize("NFC", re.sub("[\ufeff\u200b]", "", text)).replace("\xa0", " ")
    text = text.rstrip("\x00\x1a")
    if "\x00" in text:
        line = text.count("\n", 0, text.index("\x00")) + 1
        raise InputError(f"{path}: line {line}: holds a zero byte, so this is not a text file")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_legacy(data: bytes, path: str | Path) -> str:
    if b"\x00" in data:
        raise InputError(f"{path}: is not a text file")
    text = data.decode("cp1252", errors="replace")
    for number, line in enumerate(text.splitlines(), 1):
        if not line.isascii() and any(c > "\x7f" and c not in _SHARED_SIGNS for c in line):
            warn(
                f"{path}: line {number}: not UTF-8, so read as Windows-1252, which gives "
                f"{line.strip()[:60]!r}; if that is wrong, save the file as UTF-8"
            )
            break
    return text


def _nearest_name(path: Path) -> str:
    try:
        return suggest(path.name, (p.name for p in path.parent.iterdir() if p.is_file()))
    except OSError:
        return ""
