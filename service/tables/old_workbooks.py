"""Takes stray cells out of an XLS workbook, before the library lays out the whole rectangle up to them."""

import struct
from collections.abc import Iterator

import numpy as np

from engine.core.arrays import Ints
from engine.core.errors import Notice
from service.tables.errors import column_letters, unreadable
from service.tables.sheet_repair import require_span, stray_cells, stray_notices

# The compound file that holds the workbook.
_LAST_SECTOR, _ENTRY, _SMALL_SECTOR, _SMALL_STREAM = 0xFFFFFFFA, 128, 64, 4096
_STREAM_NAMES = [f"{name}\0".encode("utf-16-le") for name in ("Workbook", "Book")]
# The workbook's records.
_BEGIN, _DIMENSIONS, _FORMULA_TEXT, _RUN_OF_NUMBERS = 0x809, 0x200, 0x207, 0xBD
_CELLS = frozenset([0x6, _RUN_OF_NUMBERS, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E])
_RECORD, _CELL = struct.Struct("<HH"), struct.Struct("<HHHH")


def _chain(following: list[int], sector: int) -> Ints:
    found: list[int] = []
    while sector < _LAST_SECTOR:
        found.append(sector)
        sector = following[sector]
        if len(found) > len(following):
            raise ValueError("The sectors form a loop.")
    return np.array(found, np.int64)


def _stream_blocks(blocks: np.ndarray) -> Ints:
    """Which of the file's small blocks hold the workbook, in order."""
    header = blocks[:8].tobytes()
    each = 2 ** min(header[30], 12) // _SMALL_SECTOR
    directory, _, _, small_table, _, further = struct.unpack_from("<6I", header, 48)

    def places(sectors: Ints) -> Ints:
        return np.asarray(np.add.outer((sectors + 1) * each, np.arange(each))).ravel()

    def numbers(sectors: Ints) -> list[int]:
        return list(blocks[places(sectors)].ravel().view("<u4").tolist())

    tables = list(struct.unpack_from("<109I", header, 76))
    while further < _LAST_SECTOR and len(tables) * each < len(blocks):
        *more, further = numbers(np.array([further]))
        tables += more
    following = numbers(np.array([sector for sector in tables if sector < _LAST_SECTOR], np.int64))
    entries = [entry.tobytes() for entry in blocks[places(_chain(following, directory))].reshape(-1, _ENTRY)]
    entry = next(entry for name in _STREAM_NAMES for entry in entries if entry.startswith(name))
    first, size = struct.unpack_from("<II", entry, 116)
    if size >= _SMALL_STREAM:
        return places(_chain(following, first))
    small = places(_chain(following, struct.unpack_from("<I", entries[0], 116)[0]))
    return small[_chain(numbers(_chain(following, small_table)), first)]


def _sheets(stream: bytearray) -> Iterator[tuple[list[int], list[tuple[int, int, int, int, int]]]]:
    """Where each sheet's size is declared; and its cells' row, last column, count, record, and formula's text."""
    at, sizes, cells = 0, list[int](), list[tuple[int, int, int, int, int]]()
    while at + _CELL.size <= len(stream):
        kind, length, row, column = _CELL.unpack_from(stream, at)
        if kind in _CELLS:
            count = max((length - 6) // 6, 1) if kind == _RUN_OF_NUMBERS else 1
            cells.append((row + 1, column + count, count, at, at))
        elif kind == _FORMULA_TEXT and cells:
            cells[-1] = (*cells[-1][:4], at)
        elif kind == _DIMENSIONS:
            sizes.append(at)
        elif kind == _BEGIN:
            yield sizes, cells
            sizes, cells = [], []
        at += _RECORD.size + length
    yield sizes, cells


def without_strays(data: bytes, most_cells: int) -> tuple[bytes, list[Notice]]:
    blocks = np.frombuffer(data + bytes(-len(data) % _SMALL_STREAM), np.uint8).reshape(-1, _SMALL_SECTOR).copy()
    try:
        places = _stream_blocks(blocks)
        stream = bytearray(blocks[places].tobytes())
    except (IndexError, ValueError, StopIteration, struct.error):
        raise unreadable("The workbook is damaged, or protected by a password. Save it again as XLSX or CSV.") from None
    names, span, filled = list[str](), 0, 0
    for sizes, cells in _sheets(stream):
        rows, columns, counts, records, texts = np.array(cells, np.int64).reshape(-1, 5).T
        stray = stray_cells(rows, columns)
        span += int(rows[~stray].max(initial=0) * columns[~stray].max(initial=0))
        filled += int(counts.sum())
        names += [f"{column_letters(column - 1)}{row}" for row, column in zip(rows[stray], columns[stray], strict=True)]
        # A record of no known kind is passed over.
        for at in [*sizes, *records[stray], *texts[stray]] if stray.any() else ():
            stream[at : at + 2] = b"\xff\x7f"
    require_span(span, filled, most_cells)
    blocks[places] = np.frombuffer(stream, np.uint8).reshape(-1, _SMALL_SECTOR)
    return blocks.tobytes() if names else data, stray_notices(names)
