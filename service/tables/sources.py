"""Unwraps an upload or an archive, and tells a file's format from its first bytes."""

import io
import re
import zipfile
import zlib
from dataclasses import replace

from python_multipart import parse_form
from python_multipart.multipart import Field, File

from service.coding import gunzip
from service.problems import too_large
from service.schemas.table import ReadOptions
from service.settings import Settings
from service.tables.cells import Cells
from service.tables.delimited import read_delimited
from service.tables.errors import unreadable
from service.tables.old_workbooks import without_strays
from service.tables.parquet import read_parquet
from service.tables.sheet_repair import repaired, require_bounded_sheets
from service.tables.workbooks import read_workbook

_GZIP, _ZIP, _PARQUET, _OLD_EXCEL = b"\x1f\x8b", b"PK\x03\x04", b"PAR1", b"\xd0\xcf\x11\xe0"
_WORKBOOK_PARTS = {"xl/workbook.xml": "xlsx", "content.xml": "ods"}
_BESIDE_DATA = re.compile(r"(?i)meta_?data|readme|licen[cs]e|\.(pdf|md|html?|json|xml)$")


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


def _data_file(members: list[zipfile.ZipInfo]) -> zipfile.ZipInfo | None:
    """Publishers pack notes and metadata beside it."""
    tables = [item for item in members if not _BESIDE_DATA.search(item.filename)]
    return members[0] if len(members) == 1 else tables[0] if len(tables) == 1 else None


def _unzipped(data: bytes, options: ReadOptions, settings: Settings) -> bytes | Cells:
    """The data file in an archive, or a workbook's cells."""
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        members = [
            item for item in archive.infolist() if not item.is_dir() and not item.filename.startswith("__MACOSX")
        ]
        if sum(item.file_size for item in members) > settings.max_expanded_bytes:
            raise too_large("The file's size in bytes once expanded", "max_expanded_bytes", settings.max_expanded_bytes)
        form = next((form for part, form in _WORKBOOK_PARTS.items() if part in archive.namelist()), None)
        if form is None:
            if (member := _data_file(members)) is None:
                raise unreadable("This archive is neither a workbook nor a single file. Send the table by itself.")
            return archive.read(member)
        # Reading every part through proves that the declared sizes are true.
        if archive.testzip():
            raise zipfile.BadZipFile
        if form == "ods":
            require_bounded_sheets(archive, settings.max_items)
        data, notices = repaired(data, archive, settings.max_items) if form == "xlsx" else (data, [])
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError):
        raise unreadable("The workbook or archive is damaged, cut short or protected by a password.") from None
    return replace(read_workbook(data, options.sheet, form, settings.max_items), notices=notices)


def read_cells(data: bytes, options: ReadOptions, settings: Settings) -> Cells:
    for _ in range(3):
        if data.startswith(_GZIP):
            data = gunzip(data, settings.max_expanded_bytes)
        elif data.startswith(_ZIP):
            if isinstance(inner := _unzipped(data, options, settings), Cells):
                return inner
            data = inner
    if data.startswith(_OLD_EXCEL):
        data, notices = without_strays(data, settings.max_items)
        return replace(read_workbook(data, options.sheet, "xls", settings.max_items), notices=notices)
    if data.startswith(_PARQUET):
        return read_parquet(data, settings.max_items)
    return read_delimited(data, options.encoding, options.delimiter, settings.max_items)
