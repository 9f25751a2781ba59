"""The study of gap filling: its shortlist, its three errors, and the default choice."""

import itertools

import numpy as np
import pytest
from scipy import stats

from engine import forecast
from tests.samples import AIR, listed

TRUTH, HIDDEN = AIR[-72:], np.arange(15, 59, 2)
TEXTBOOK = {"seasonality": "multiplicative", "initialization": "textbook"}
KINDS = ("fit", "interpolation", "extrapolation")


def errors_of(weights):
    y = TRUTH[:60].copy()
    y[HIDDEN] = np.nan
    result = forecast(y, 12, "holt-winters", TEXTBOOK | weights, period=12)
    misses = result.fitted[HIDDEN] / TRUTH[HIDDEN] - 1, result.forecast.values / TRUTH[60:] - 1
    return [result.metrics.mape, *(100 * np.abs(miss).mean() for miss in misses)]


@pytest.mark.parametrize("asking", [{"strategy": "shortlist"}, {"search": {"strategy": "shortlist"}}])
def test_the_shortlist_is_the_whole_study(post, asking):
    method = {"holt_winters": TEXTBOOK}
    answer = post("/v1/interpolate", values=TRUTH, period=12, hide=HIDDEN, holdout=12, method=method, **asking)
    ranking, tenths = answer["ranking"], [k / 10 for k in range(1, 10)]
    cells = list(itertools.product(tenths, repeat=3))
    table = np.array([errors_of(dict(zip(("alpha", "beta", "gamma"), cell, strict=True))) for cell in cells])
    chosen = np.concatenate(
        [band[table[band, 0].argsort(kind="stable")[:10]] for band in np.arange(729).reshape(3, -1)]
    )
    chosen = chosen[table[chosen, 1].argsort()]
    candidates = ranking["candidates"]
    assert (ranking["evaluated"], ranking["strategy"], ranking["chosen_by"]) == (729, "shortlist", "interpolation")
    assert [tuple(item["params"].values()) for item in candidates] == [cells[k] for k in chosen]
    assert candidates[0]["params"].items() <= answer["params"].items()
    columns = dict(zip(KINDS, table[chosen].T, strict=True))
    for kind, column in columns.items():
        assert [item[f"{kind}_error"] for item in candidates] == pytest.approx(column)
        assert [item[f"{kind}_rank"] for item in candidates] == stats.rankdata(column).tolist()
    for pair in ranking["correlations"]:
        both = [columns[kind] for kind in pair["between"]]
        assert [pair["pearson"], pair["spearman"]] == pytest.approx(
            [stats.pearsonr(*both)[0], stats.spearmanr(*both)[0]]
        )


def test_the_best_fit_fills_unless_a_study_is_asked_for(post):
    y = TRUTH.copy()
    y[HIDDEN] = np.nan
    answer = post("/v1/interpolate", values=listed(y), period=12)
    assert answer["ranking"]["chosen_by"] == "fit"
    assert max(answer["ranking"]["hidden"]) < y.size - answer["ranking"]["holdout"]
    assert np.take(answer["values"], HIDDEN) == pytest.approx(forecast(y, 1, "holt-winters", period=12).fitted[HIDDEN])
    asked = post("/v1/interpolate", values=listed(y), period=12, strategy="grid")
    assert asked["ranking"]["candidates"][0]["params"].items() <= asked["params"].items()


def test_a_zero_in_the_holdout_rules_out_a_multiplicative_season(post):
    answer = post("/v1/interpolate", values=[*TRUTH[:30], None, *TRUTH[31:], 0], period=12, strategy="grid")
    assert answer["params"]["seasonality"] == "additive"


def test_two_strategies_conflict(refused):
    problem = refused("/v1/interpolate", values=TRUTH, period=12, strategy="grid", search={"strategy": "shortlist"})
    assert problem["code"] == "conflicting_options"
