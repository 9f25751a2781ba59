"""Series names: which label columns make them, merged cells, and the rows that are only totals."""

import numpy as np
import polars as pl

from engine.arrays import Ints, Mask
from service.tables.dates import distinct
from service.tables.header import Table, is_phase
from service.tables.ledger import Ledger
from service.tables.words import ID_NAME, TOTAL, plain

SEPARATOR = " / "
FEWEST_IN_BLOCK = 3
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


def choose_ids(table: Table, body: pl.DataFrame, labels: list[str], times: Ints | None) -> list[str]:
    """As many of the label columns, from the left, as it takes to tell the rows of one date apart."""
    chosen: list[str] = []
    known = None if times is None else pl.Series(times).rank("dense").to_numpy().astype(np.int64)
    for key in labels:
        names, codes = distinct(body[key].forward_fill().fill_null(""))
        named, blocks = ID_NAME.fullmatch(plain(table.names[key])) is not None, np.count_nonzero(np.diff(codes)) + 1
        if body[key][0] is None or (known is None and names.len() > max(body.height / 2, 1)):
            continue
        if known is None:
            keep = (
                named
                or blocks == names.len()
                or (not chosen and names.len() * FEWEST_IN_BLOCK <= body.height and not _is_calendar(names))
            )
        elif _has_repeats(known):
            finer = _combined(known, codes)
            keep = finer.max() > known.max() or names.len() == 1
            # With transactions, a receipt number would make each its own series.
            keep &= (
                names.len() * 2 <= body.height
                or names.len() <= 2
                or (named and not _has_repeats(finer) and known.max() < FEWEST_IN_BLOCK)
            )
            known = finer if keep else known
        else:
            keep = (
                not chosen
                and blocks == names.len()
                and (names.len() == 1 or (named and names.len() * FEWEST_IN_BLOCK <= body.height))
            )
        chosen += [key] * bool(keep)
    return chosen


def _is_calendar(names: pl.Series) -> bool:
    """Labels such as Mon or Jan mark time, not series."""
    return all(is_phase(name) or name[:3].lower() in _WEEKDAYS for name in names.head(20))


def series_names(table: Table, body: pl.DataFrame, ids: list[str], ledger: Ledger) -> tuple[list[str], Ints]:
    """The names in order of appearance, and the series of each row."""
    if merged := [table.names[key] for key in ids if body[key].has_nulls()]:
        ledger.warn("cells_filled_down", f"Empty cells in {', '.join(map(repr, merged))} took the name above them.")
    parts = [pl.col(key).fill_null("").str.replace(r'^="(.*)"$', "${1}") for key in ids]
    names, codes = distinct(filled_down(body, ids).select(pl.concat_str(parts, separator="\x1f")).to_series())
    return names.str.replace_all("\x1f", SEPARATOR).to_list(), codes
