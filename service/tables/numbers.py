"""Text to numbers, with one decimal mark for the whole file."""

from collections.abc import Callable

import numpy as np
import polars as pl

from engine.core.arrays import Floats
from engine.core.errors import ForecastError
from service.tables.kinds import DECORATION
from service.tables.words import MISSING

# From a cell's position in the values to its place in the file.
Locate = Callable[[int], str]
_MARKS = {"point": (r"\.", ","), "comma": (",", r"\.")}
_EITHER = r"^[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}$"


def is_missing(cells: pl.Expr) -> pl.Expr:
    return cells.is_null() | cells.str.to_lowercase().is_in(list(MISSING))


def _pattern(decimal: str) -> str:
    mark, group = _MARKS[decimal]
    whole = rf"(\d+|[1-9]\d{{0,2}}({group}\d{{3}})+|[1-9]\d?({group}\d\d)+{group}\d{{3}})"
    return rf"^[-+]?({whole}({mark}\d*)?|{mark}\d+)([eE][-+]?\d+)?$".replace(r"\d", "[0-9]")


def _bare(cells: pl.Series) -> pl.Series:
    bare = cells.str.replace_all(DECORATION, "").str.replace_many(
        list("−–－０１２３４５６７８９．，"), list("---0123456789.,")
    )
    return bare.str.replace(r"^\((.+)\)$|^(.*\d)-$", "-${1}${2}")


def _settle_doubt(cells: pl.Series, bare: pl.Series, first: int, points_are_usual: bool, locate: Locate) -> str:
    """Every cell with a mark is like 1,234."""
    own = "comma" if "," in bare[first] else "point"
    other = "point" if own == "comma" else "comma"
    whole = bare.cast(pl.Int64, strict=False).drop_nulls().abs()
    fractions = bare.filter(bare.str.contains(_EITHER)).str.replace(",", ".").cast(pl.Float64).abs()
    # Beside 987, a 1,020 is a thousand and twenty.
    if whole.len() and 100 <= np.median(whole) < 1000 and np.median(fractions) < np.median(whole) / 10:
        return other
    if cells.str.contains("[$£]").any() or (own == "point" and points_are_usual):
        return "point"
    detail = (
        f"{locate(first)}: {cells[first]!r} may have a decimal mark or a thousands separator. "
        "Set decimal to point or comma."
    )
    raise ForecastError("ambiguous_number", detail, "/decimal")


def _detect(cells: pl.Series, bare: pl.Series, points_are_usual: bool, locate: Locate) -> str:
    fits = {decimal: bare.str.contains(_pattern(decimal)) for decimal in _MARKS}
    only_point, only_comma = fits["point"] & ~fits["comma"], fits["comma"] & ~fits["point"]
    if only_point.any() or only_comma.any():
        return "point" if only_point.sum() >= only_comma.sum() else "comma"
    doubtful = bare.str.contains(_EITHER).arg_true()
    return _settle_doubt(cells, bare, doubtful[0], points_are_usual, locate) if doubtful.len() else "point"


def parse_numbers(
    cells: pl.Series, given: str | None, points_are_usual: bool, locate: Locate, typed: bool
) -> tuple[Floats, str]:
    """The values, NaN where missing, and the decimal mark. A `typed` source writes its true numbers with a point."""
    values, decimal = cells.cast(pl.Float64, strict=False), given or "point"
    odd = cells.filter(values.is_null()).drop_nulls().unique().str.to_lowercase()
    plain_points = given == "point" or (given is None and cells.head(2000).str.contains(r"\.(\d\d?|\d{4,})$").any())
    if not odd.is_in(list(MISSING)).all() or (
        not (plain_points or typed) and cells.str.contains(".", literal=True).any()
    ):
        bare = _bare(cells)
        if typed and (given == "comma" or bare.str.contains(r",(\d\d?|\d{4,})$").any()):
            # Numbers typed as text, with a comma, may stand among true ones.
            bare = bare.str.replace(r"^(-?\d+)\.(\d\d?|\d{4,})$", "${1},${2}")
        bare = pl.select(
            pl.when(is_missing(pl.lit(cells)) | is_missing(pl.lit(bare))).then(None).otherwise(bare)
        ).to_series()
        decimal = given or _detect(cells, bare, points_are_usual, locate)
        if (wrong := (~bare.str.contains(_pattern(decimal))).arg_true()).len():
            detail = (
                f"{locate(wrong[0])}: {cells[wrong[0]][:40]!r} is not a number with a decimal {decimal}. "
                "Correct it, or leave it empty."
            )
            raise ForecastError("invalid_number", detail)
        values = bare.str.replace_all(_MARKS[decimal][1], "").str.replace(",", ".").cast(pl.Float64)
    if (infinite := values.is_infinite().arg_true()).len():
        raise ForecastError(
            "non_finite_value",
            f"{locate(infinite[0])}: {cells[infinite[0]][:40]!r} is infinite. Leave it empty for a gap.",
        )
    return values.fill_null(np.nan).to_numpy(), decimal
