"""Series names: which label columns make them, merged cells, and the rows that are only totals."""

import numpy as np
import polars as pl

from engine.core.arrays import Ints, Mask
from service.tables.dates import distinct
from service.tables.header import Table, is_phase
from service.tables.ledger import Ledger
from service.tables.words import ID_NAME, TOTAL, plain

SEPARATOR = " / "
# The key that tells apart the value columns of one id.
VARIABLE = "variable"
_WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")


def total_rows(body: pl.DataFrame, labels: list[str], in_doubt: Mask | None = None) -> Mask:
    """Rows labelled Total, or North Total where there is a North. In rows `in_doubt` any mention will do."""
    found = np.zeros(body.height, bool)
    for key in labels:
        names = body[key].drop_nulls().unique()
        lower = names.str.to_lowercase()
        rest = lower.str.replace(rf"^(?:{TOTAL})\b\W*(for |of )?|\W*\b(?:{TOTAL})\W*$", "")
        mentions = rest != lower
        if mentions.any() and (names.len() > 1 or len(labels) > 1 or body[key].has_nulls()):
            found |= (
                body[key]
                .is_in(names.filter(mentions & ((rest == "") | rest.is_in(lower.implode()))).implode())
                .fill_null(False)
                .to_numpy()
            )
            if in_doubt is not None:
                found |= in_doubt & body[key].is_in(names.filter(mentions).implode()).fill_null(False).to_numpy()
    return found


def filled_down(body: pl.DataFrame, labels: list[str]) -> pl.DataFrame:
    """A merged cell is saved as its first row and then blanks. A group's name does not outlast its parent's."""
    for at, key in enumerate(labels):
        if body[key].has_nulls():
            down = pl.col(key).forward_fill()
            body = body.with_columns(
                down.over(pl.struct(labels[:at]).rle_id())
                if at
                and body[labels[at - 1]].rle().len() * 2 <= body.height
                and body[labels[at - 1]].rle().len() <= body[key].count()
                else down
            )
    return body


def _has_repeats(codes: Ints) -> bool:
    return pl.Series(codes).n_unique() < codes.size


def _combined(first: Ints, second: Ints) -> Ints:
    return pl.Series(first * (second.max() + 1) + second).rank("dense").to_numpy().astype(np.int64)


def choose_ids(table: Table, body: pl.DataFrame, labels: list[str], times: Ints | None, aggregating: bool) -> list[str]:
    """Label columns that tell the rows of one date apart, or that plainly group rows. Notes do neither."""
    chosen: list[str] = []
    groups = np.zeros(body.height, np.int64)
    known = None if times is None else pl.Series(times).rank("dense").to_numpy().astype(np.int64)
    dates = body.height if known is None else int(known.max())
    for key in labels:
        if body[key][0] is None:
            continue
        names, codes = distinct(body[key].forward_fill())
        named, finer = ID_NAME.fullmatch(plain(table.names[key])) is not None, _combined(groups, codes)
        recurring = names.len() == 1 or (names.len() * 2 <= body.height and not _is_calendar(names))
        if (
            known is not None
            and not aggregating
            and _has_repeats(known)
            and (told := _combined(known, codes)).max() > known.max()
        ):
            keep = recurring or names.len() * dates <= 2 * body.height
            known = told if keep else known
        elif chosen and finer.max() == groups.max():
            keep = named and recurring
        else:
            is_title = names.len() == 1 and key == next(iter(table.names))
            keep = recurring and (named or aggregating or (not chosen and (known is None or is_title)))
            # Under ids that already tell the rows apart, a label that changes is an attribute, such as a price band.
            keep &= not chosen or known is None or aggregating
        chosen, groups = ([*chosen, key], finer) if keep else (chosen, groups)
    return chosen


def _is_calendar(names: pl.Series) -> bool:
    """Labels such as Mon or Jan mark time, not series."""
    return all(is_phase(name) or name[:3].lower() in _WEEKDAYS for name in names.head(20))


def series_keys(table: Table, body: pl.DataFrame, ids: list[str], ledger: Ledger) -> tuple[list[dict[str, str]], Ints]:
    """The keys of each series in order of appearance, and the series of each row."""
    if not ids:
        return [{}], np.zeros(body.height, np.int64)
    if merged := [table.names[key] for key in ids if body[key].has_nulls()]:
        ledger.warn("cells_filled_down", f"Empty cells in {', '.join(map(repr, merged))} took the name above them.")
    parts = [pl.col(key).fill_null("").str.replace(r'^="(.*)"$', "${1}") for key in ids]
    joined, codes = distinct(filled_down(body, ids).select(pl.concat_str(parts, separator="\x1f")).to_series())
    names = [table.names[key] for key in ids]
    return [dict(zip(names, text.split("\x1f"), strict=False)) for text in joined], codes


def series_names(table: Table, body: pl.DataFrame, ids: list[str], ledger: Ledger) -> tuple[list[str], Ints]:
    keys, codes = series_keys(table, body, ids, ledger)
    return [SEPARATOR.join(item.values()) for item in keys], codes
