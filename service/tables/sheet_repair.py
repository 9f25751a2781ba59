"""What must be done to a workbook's XML before the library reads it.

The library lays out the whole rectangle up to a sheet's farthest cell, fails on newer errors such as #SPILL!,
and takes the other errors for empty cells.
"""

import io
import re
import zipfile

import numpy as np
import polars as pl

from engine.core.arrays import Ints, Mask
from engine.core.errors import Notice
from service.problems import Refusal, too_large
from service.tables.errors import column_letters
from service.tables.words import NO_STORED_VALUE

_FILLED_CELL = r"""[ :]r=["'][A-Z]{1,3}\d{1,9}["'][^>/]*>"""
_ERROR_TYPE = re.compile(rb"""( t=["'])e(["'][ >])""")
_BARE_FORMULA = re.compile(rb"""<c (r="\w+")[^>]*><f\b[^>]*(?:/>|>[^<]*</f>)(?:<v ?/>|<v></v>)?</c>""")
_ODS_PART = re.compile(rb"<table:(table|table-row|table-cell|covered-table-cell)((?: [^>]*)?)>")
_ODS_REPEATS = re.compile(rb'number-(?:rows|columns)-repeated=["\'](\d{1,12})')
BLOCK = 2**22
# A sheet may span this many cells however few are filled, and beyond it this many for each that is.
FREE_SPAN, SPAN_PER_CELL = 1_000_000, 20
FAR_ROWS, FAR_COLUMNS, MOST_STRAYS = 1000, 50, 100


def _sheets(archive: zipfile.ZipFile) -> list[str]:
    return [name for name in archive.namelist() if "sheet" in name.lower() and name.endswith(".xml")]


def _filled_cells(xml: bytes) -> tuple[Ints, Ints]:
    """The row and the column of each, from 1."""
    blocks = (xml[at : at + BLOCK + 200].decode("latin-1") for at in range(0, len(xml) + 1, BLOCK))
    rows, columns = [], []
    for block in blocks:
        found = pl.Series([block]).str.extract_all(_FILLED_CELL)[0]
        rows.append(found.str.extract(r"(\d+)").cast(pl.Int64).to_numpy())
        letters = found.str.extract("([A-Z]+)")
        known = letters.unique()
        numbers = [sum((ord(letter) - 64) * 26**at for at, letter in enumerate(name[::-1])) for name in known]
        columns.append(letters.replace_strict(known, numbers, return_dtype=pl.Int64).cast(pl.Int64).to_numpy())
    return np.concatenate(rows), np.concatenate(columns)


def require_span(span: int, filled: int, most_cells: int) -> None:
    if span > most_cells:
        raise too_large("The number of cells that a sheet spans", "max_items", most_cells)
    if span > max(FREE_SPAN, SPAN_PER_CELL * filled):
        detail = (
            f"A sheet that spans over {FREE_SPAN:,} cells must have one in {SPAN_PER_CELL} filled. "
            "Delete the cells that lie far from the table."
        )
        raise Refusal(413, "too_large", detail)


def _far_off(places: Ints, distance: int) -> Mask:
    used = np.unique(places)
    for edge in used[:-1][np.diff(used) > distance][-MOST_STRAYS:]:
        if np.count_nonzero(beyond := places > edge) <= min(MOST_STRAYS, places.size / 3):
            return np.asarray(beyond)
    return np.zeros(places.size, bool)


def stray_cells(rows: Ints, columns: Ints) -> Mask:
    return _far_off(rows, FAR_ROWS) | _far_off(columns, FAR_COLUMNS)


def stray_notices(names: list[str]) -> list[Notice]:
    message = f"Cells far from the table were not read: {', '.join(names[:5])}{' and more' * (len(names) > 5)}."
    return [Notice("stray_cells", message)] if names else []


def _without_strays(xml: bytes, most_cells: int) -> tuple[bytes, list[str]]:
    rows, columns = _filled_cells(xml)
    stray = stray_cells(rows, columns)
    require_span(int(rows[~stray].max(initial=0) * columns[~stray].max(initial=0)), rows.size, most_cells)
    names = [f"{column_letters(column - 1)}{row}" for row, column in zip(rows[stray], columns[stray], strict=True)]
    if names:
        cells = rf"""(?s)<((?:\w+:)?c) [^>]*?\br=["'](?:{"|".join(names)})["'][^>/]*>.*?</\1>"""
        xml, removed = re.subn(cells.encode(), b"", xml)
        if removed < len(set(names)):
            require_span(int(rows.max() * columns.max()), rows.size, most_cells)
        xml = re.sub(rb"<(\w+:)?dimension [^>]*/>", b"", xml, count=1)
    return xml, names


def _name_bare_formula(cell: re.Match[bytes]) -> bytes:
    # A formula whose result is the empty text has a stored value.
    if b't="str"' in cell[0]:
        return cell[0]
    return b'<c %s t="str"><v>%s</v></c>' % (cell[1], NO_STORED_VALUE.upper().encode())


def require_bounded_sheets(archive: zipfile.ZipFile, most_cells: int) -> None:
    """For OpenDocument, where one element may stand for any number of rows or cells."""
    row = column = repeats = width = height = filled = spanned = 0
    for tag, attributes in (part.groups() for part in _ODS_PART.finditer(archive.read("content.xml"))):
        count = int(found[1]) if (found := _ODS_REPEATS.search(attributes)) else 1
        if tag == b"table":
            row, spanned, width, height = 0, spanned + width * height, 0, 0
        elif tag == b"table-row":
            row, column, repeats = row + count, 0, count
        else:
            column += count
            if b"value" in attributes or b"formula" in attributes or not attributes.endswith(b"/"):
                width, height, filled = max(width, column), row, filled + min(count * repeats, SPAN_PER_CELL)
    require_span(spanned + width * height, filled, most_cells)


def repaired(data: bytes, archive: zipfile.ZipFile, most_cells: int) -> tuple[bytes, list[Notice]]:
    """The XLSX workbook with no stray cells, and with its errors as text."""
    changed, strays = {}, []
    for name in _sheets(archive):
        original = archive.read(name)
        xml, names = _without_strays(original, most_cells)
        xml = _ERROR_TYPE.sub(rb"\1str\2", xml)
        if b"<f" in xml:
            xml = _BARE_FORMULA.sub(_name_bare_formula, xml)
        if xml != original:
            changed[name] = xml
        strays += names
    if not changed:
        return data, []
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w") as copy:
        for name in dict.fromkeys(archive.namelist()):
            copy.writestr(name, changed.get(name) or archive.read(name))
    return out.getvalue(), stray_notices(strays)
