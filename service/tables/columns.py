"""What each column holds, judged from a sample of it."""

import re

import polars as pl

from engine.core.budget import Budget
from service.tables.errors import bad_option
from service.tables.header import Table
from service.tables.kinds import DATE, EMPTY, NUMBER, column_kind, kind_of, looks_like_both
from service.tables.words import mentions_total, plain

SAMPLED_CELLS, FEW_SAMPLED_CELLS, MANY_COLUMNS = 300, 20, 100
WHOLE_NUMBER = r"\d{1,9}(\.0)?"


def _sample(column: pl.Series, name: str, size: int) -> list[str]:
    filled = column.drop_nulls()
    if filled.len() > size:
        filled = pl.concat([filled.head(size // 2), filled.gather_every(2 * filled.len() // size + 1)])
    usual = [cell for cell in filled.to_list() if not mentions_total(cell) and cell != name]
    return usual if any(kind_of(cell) != EMPTY for cell in usual) else filled.to_list()


class Columns:
    def __init__(self, table: Table, budget: Budget | None = None) -> None:
        self.names = table.names
        self.plain = {key: plain(name) for key, name in table.names.items()}
        size = SAMPLED_CELLS if len(table.names) < MANY_COLUMNS else FEW_SAMPLED_CELLS
        self.samples: dict[str, list[str]] = {}
        self.kinds: dict[str, str] = {}
        for key, name in table.names.items():
            if budget is not None:
                budget.check()
            self.samples[key] = _sample(table.body[key], name, size)
            self.kinds[key] = column_kind(self.samples[key])
        # Such as 10.2015: numbers, unless the choice of the date column falls on them.
        self.doubtful = {
            key
            for key, sample in self.samples.items()
            if self.kinds[key] == DATE and all(looks_like_both(cell) for cell in sample if kind_of(cell) == DATE)
        }
        self.kinds |= dict.fromkeys(self.doubtful, NUMBER)

    def mostly(self, key: str, pattern: str) -> bool:
        if self.kinds[key] != NUMBER:
            return False
        cells = [cell for cell in self.samples[key] if kind_of(cell) in (NUMBER, DATE)]
        return sum(re.fullmatch(pattern, cell) is not None for cell in cells) >= 0.95 * len(cells)

    def counts_up(self, key: str) -> bool:
        """Whether it is whole numbers that nearly all follow on from one another."""
        if not self.mostly(key, WHOLE_NUMBER):
            return False
        head = self.samples[key][: SAMPLED_CELLS // 2]
        numbers = sorted({int(float(cell)) for cell in head if re.fullmatch(WHOLE_NUMBER, cell)})
        return len(numbers) > 1 and numbers[-1] - numbers[0] < 1.3 * len(numbers)

    def find(self, option: str, given: list[str] | None) -> list[str] | None:
        if given is None:
            return None
        known = {str(int(key) + 1): key for key in self.names} | {name.lower(): key for key, name in self.names.items()}
        wanted = [
            part.strip().lower() for item in given for part in ([item] if item.lower() in known else item.split(","))
        ]
        for name in wanted:
            if name not in known and name != "none":
                listed = ", ".join(repr(name[:60]) for name in list(self.names.values())[:20])
                raise bad_option(option, f"There is no column {name[:40]!r}. The columns are: {listed}.")
        return list(dict.fromkeys(known[name] for name in wanted if name in known))
