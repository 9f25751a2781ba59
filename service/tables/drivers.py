"""Drivers that are not numbers."""

import numpy as np
import polars as pl

from engine.core.arrays import Floats
from service.tables.dates import distinct
from service.tables.words import TRUTHS

NO_LABEL = "(none)"


def coded(texts: pl.Series) -> tuple[Floats, list[str] | None]:
    """Truths as 1 and 0; or each cell's place among the labels, and the labels. An empty cell is a label too."""
    labels, codes = distinct(texts.fill_null(NO_LABEL))
    if all(label.lower() in TRUTHS or label == NO_LABEL for label in labels):
        return np.array([TRUTHS.get(label.lower(), np.nan) for label in labels])[codes], None
    return codes.astype(np.float64), labels.to_list()
