"""Released functions, called as a program written for the release calls them."""

import json
import pickle

import numpy as np
import pytest
from engine.auto.effects import Effects, estimate_effects
from engine.auto.routing import forecast_automatically
from engine.budget import Budget
from engine.inputs import SeriesInput, build_series

from service.cli.forecast import forecast_part
from service.operations.batch import encoded_results, forecast_items, summarise
from service.operations.context import Context
from service.operations.planning import plan_batch
from service.operations.table import forecast_rows, plan_table, render_rows
from service.schemas.table import TableQuery
from service.settings import Settings

CONTEXT = Context(Settings(), Budget())
CSV = b"month,sales\n2024-01,1\n2024-02,2\n2024-03,7\n"
NAIVE = {"horizon": 1, "method": {"naive": {"variant": "last"}}}


def promoted():
    """A level of 100, and 30 more in a promotion. The second step ahead has one."""
    draw = np.random.default_rng(0)
    promotion = 1.0 * (draw.random(80) < 0.3)
    values = 100 + 30 * promotion + draw.normal(0, 1, 80)
    regressor = {"name": "promotion", "values": promotion.tolist(), "future": [0.0, 1.0]}
    return build_series(SeriesInput(values=values.tolist(), period=1, regressors=[regressor]), 2, Budget())


def test_effects_come_off_and_go_back():
    series = promoted()
    effects = estimate_effects(series, 2, Budget())
    rest = effects.removed(series.values)
    assert (type(effects), effects.total.size, len(effects.effects)) == (Effects, 82, 1)
    assert rest.std() < 1.5
    assert effects.restored(np.full(2, rest.mean()), 80) == pytest.approx([100, 130], abs=1.5)


def test_the_automatic_forecast_is_a_pair():
    outcome, _ = forecast_automatically(promoted(), 2, True, Budget())
    assert outcome.prediction.mean == pytest.approx([100, 130], abs=2)


def test_a_batch_by_its_stages():
    body = NAIVE | {"backtest_windows": 1, "series": [{"values": [1, 2, 3, 4, 5, 8]}, {"values": [None]}]}
    plan = plan_batch(CONTEXT, json.dumps(body).encode())
    results, tally = forecast_items(CONTEXT, pickle.loads(plan.chunks[0]), plan.options)
    done = encoded_results(results, tally)
    assert (done.count, done.failed, done.tally.accuracy().wape) == (2, 1, pytest.approx(100 * 3 / 8))
    assert summarise(plan.options, [done]).failed == 1


def test_a_file_by_its_stages():
    query = TableQuery.model_validate(NAIVE)
    plan, reading = plan_table(CONTEXT, CSV, "", query)
    whole = forecast_rows(CONTEXT, plan.chunks[0], query, reading.warnings)
    part = forecast_part(lambda: pickle.loads(plan.chunks[0]), query, reading, "csv", Settings())
    for done in (whole, part):
        assert b"\nsales,2024-04-01,7" in render_rows(CONTEXT, pickle.dumps([done.content]), "csv", reading)


def test_a_list_that_a_generated_client_left_empty_is_not_a_conflict(post):
    regressor = {"name": "day", "values": [], "future": [], "labels": ["a", "b"] * 6, "future_labels": ["b"]}
    answer = post("auto", values=[1, 5] * 6, period=1, horizon=1, regressors=[regressor])
    assert answer["forecast"]["values"] == pytest.approx([5], abs=0.5)
