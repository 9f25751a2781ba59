"""Series written in random dialects are read back as they were."""

import csv
import datetime
import io
import random

import pytest

NAMES = {
    "utf-8": "Żółć 東京",
    "utf-8-sig": "Café",
    "utf-16": "Łódź",
    "utf-16-le": "Köln",
    "cp1250": "Sprzedaż łączna",
    "cp1251": "Продажи",
    "cp1252": "Ventes d'été à Genève",
}
MONTHLY = [
    "%Y-%m-%d",
    "%Y-%m",
    "%m.%Y",
    "%m/%Y",
    "%b %Y",
    "%B %Y",
    "%b-%y",
    "%d.%m.%Y",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%Y/%m/%d",
    "%YM%m",
    "%Y%m",
    "%Y%m%d",
    "%d-%b-%Y",
    "%b %d, %Y",
    "%Y-%m-%d 00:00:00",
    "excel",
]
DAILY = [
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%d/%m/%y",
    "%m/%d/%Y",
    "%A, %d %B %Y",
    "%m/%d/%Y 12:00:00 AM",
    "%Y-%m-%dT00:00:00.000Z",
    "excel",
]
CALENDARS = [
    ([datetime.date(2021 + k // 12, k % 12 + 1, 1) for k in range(30)], MONTHLY),
    ([datetime.date(2024, 1, 20) + datetime.timedelta(k) for k in range(30)], DAILY),
    ([datetime.date(2024, 11, 4) + datetime.timedelta(7 * k) for k in range(30)], ["%G-W%V", "%Y-%m-%d"]),
    ([datetime.date(2015 + k // 4, k % 4 * 3 + 1, 1) for k in range(30)], ["%Y-Q{q}", "Q{q} %Y", "%YQ{q}"]),
]


def write_date(day, form):
    return (
        str((day - datetime.date(1899, 12, 30)).days)
        if form == "excel"
        else day.strftime(form).format(q=day.month // 3 + 1)
    )


def write_number(value, decimal, group, dress, brackets):
    digits = f"{abs(value):,.2f}".translate({ord(","): group, ord("."): decimal})
    return (
        dress.format(digits) if value >= 0 else f"({dress.format(digits)})" if brackets else f"-{dress.format(digits)}"
    )


@pytest.mark.parametrize("seed", range(300))
def test_round_trip(series, seed):
    pick = random.Random(seed)
    encoding, (days, forms), layout = (
        pick.choice(list(NAMES)),
        pick.choice(CALENDARS),
        pick.choice(["wide", "long", "across"]),
    )
    form = pick.choice([form for form in forms if layout != "across" or form not in ("excel", "%Y%m", "%Y%m%d")])
    decimal, group = pick.choice([(".", ""), (".", ","), (".", "'"), (",", ""), (",", "."), (",", " "), (",", "\xa0")])
    style, missing = (
        (decimal, group, pick.choice(["{}", "{}", "${}", "{} €", "EUR {}"]), pick.random() < 0.3),
        pick.choice(["", "NA", "#N/A", "-", "null"]),
    )
    data = {
        name: [round(pick.uniform(-500, 2e4), 2) for _ in days]
        for name in [NAMES[encoding], 'b, "x"; y'][: pick.choice([1, 2])]
    }
    for values in data.values():
        values[pick.randrange(1, 29)] = None
    cells = {
        name: [missing if value is None else write_number(value, *style) for value in values]
        for name, values in data.items()
    }
    labels = [write_date(day, form) for day in days]
    header, rows = {
        "wide": (["Date", *cells], [list(row) for row in zip(labels, *cells.values(), strict=True)]),
        "long": (
            ["Item", "Date", "Amount"],
            [[name, *pair] for name in cells for pair in zip(labels, cells[name], strict=True)],
        ),
        "across": (["Item", *labels], [[name, *values] for name, values in cells.items()]),
    }[layout]
    rows = rows[:: pick.choice([1, -1])]
    before, after = (
        pick.choice([[], [["Report for 2024"], []]]),
        pick.choice([[], [[], ["* provisional"]], [["Total", *[""] * (len(header) - 2), "1"]]]),
    )
    out = io.StringIO()
    dialect = {
        "delimiter": pick.choice(",;\t|"),
        "lineterminator": pick.choice(["\n", "\r\n", "\r"]),
        "quoting": pick.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    }
    csv.writer(out, **dialect).writerows([*before, header, *rows, *after])
    assert series(out.getvalue().encode(encoding)) == {
        name: (days[0].isoformat(), values) for name, values in data.items()
    }
