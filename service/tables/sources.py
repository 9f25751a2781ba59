"""Unwraps an upload or an archive, and tells a file's format from its first bytes."""

import io
import zipfile
import zlib

from python_multipart import parse_form
from python_multipart.multipart import Field, File

from service.coding import gunzip
from service.problems import too_large
from service.schemas.table import ReadOptions
from service.settings import Settings
from service.tables.cells import Cells
from service.tables.delimited import read_delimited
from service.tables.errors import unreadable
from service.tables.parquet import read_parquet
from service.tables.workbooks import read_workbook, require_bounded_sheets

_GZIP, _ZIP, _PARQUET, _OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"


def uploaded(body: bytes, content_type: str, settings: Settings) -> bytes:
    """The one part of a multipart body, or the body itself."""
    if not content_type.lower().startswith("multipart/"):
        return body
    body = gunzip(body, settings.max_expanded_bytes) if body.startswith(_GZIP) else body
    parts: list[bytes] = []

    def keep(part: Field | File) -> None:
        if isinstance(part, File):
            part.file_object.seek(0)
        parts.append(part.file_object.read() if isinstance(part, File) else part.value or b"")
        if len(parts) > 1:
            raise unreadable("Upload one file and nothing else. Options go in the query string.")

    try:
        parse_form({"Content-Type": content_type.encode("latin-1")}, io.BytesIO(body), keep, keep)
    except ValueError:
        parts.clear()
    if not parts:
        raise unreadable("The multipart body is damaged or holds no file. Send the file in a part named file.")
    return parts[0]


def _unzipped(data: bytes, settings: Settings) -> bytes | None:
    """The only file in an archive; None for a workbook."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [
            item for item in archive.infolist() if not item.is_dir() and not item.filename.startswith("__MACOSX")
        ]
        if sum(item.file_size for item in members) > settings.max_expanded_bytes:
            raise too_large("The file's size in bytes once expanded", "max_expanded_bytes", settings.max_expanded_bytes)
        if "xl/workbook.xml" in archive.namelist():
            # Reading every part through proves that the declared sizes are true.
            if archive.testzip():
                raise zipfile.BadZipFile
            require_bounded_sheets(archive, settings.max_items)
            return None
        if len(members) == 1:
            return archive.read(members[0])
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise unreadable("The workbook or archive is damaged, cut short or protected by a password.") from None
    raise unreadable("This archive is neither an XLSX workbook nor a single file. Save the sheet as XLSX or CSV.")


def read_cells(data: bytes, options: ReadOptions, settings: Settings) -> Cells:
    for _ in range(3):
        if data.startswith(_GZIP):
            data = gunzip(data, settings.max_expanded_bytes)
        elif data.startswith(_ZIP):
            if (inner := _unzipped(data, settings)) is None:
                return read_workbook(data, options.sheet)
            data = inner
    if data.startswith(_OLD_EXCEL):
        raise unreadable("This is an old XLS workbook, or one protected by a password. Save it as XLSX or CSV.")
    if data.startswith(_PARQUET):
        return read_parquet(data, settings.max_items)
    return read_delimited(data, options.encoding, options.delimiter, settings.max_items)
