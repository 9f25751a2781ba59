"""The named ways against hierarchicalforecast, on the same base forecasts."""

import tracemalloc

import numpy as np
import pytest
from hierarchicalforecast.methods import BottomUp, MinTrace, TopDown

from engine.collections.bases import forecast_bases
from engine.collections.choosing import choose
from engine.collections.keys import group_by_keys
from engine.collections.options import CollectionOptions
from engine.collections.together import plan_together
from engine.collections.ways import WAYS, Facts
from engine.core.budget import Budget
from tests.collections.batches import CROSSED, KEYS, NESTED, shops, together

PEERS = {
    "bottom_up": BottomUp(),
    "top_down": TopDown("forecast_proportions"),
    **{name: MinTrace(name) for name in ("ols", "wls_struct", "wls_var", "mint_shrink")},
}


@pytest.mark.parametrize(
    ("way", "chains"),
    [(way, chains) for way in PEERS for chains in (NESTED, CROSSED) if (way, chains) != ("top_down", CROSSED)],
)
def test_a_named_way_agrees_with_hierarchicalforecast(way, chains):
    members, options = shops(), CollectionOptions(horizon=4, hierarchy=chains)
    plan = plan_together(members, "ses", members[0].params, options, Budget())
    bases, grouping = forecast_bases(plan.members, options, Budget()), plan.grouping
    groups_first = np.roll(np.arange(len(bases)), grouping.groups)
    means = np.array([base.outlooks[0].mean for base in bases])[groups_first]
    errors = np.array([base.residuals for base in bases])[groups_first]
    errors = errors[:, np.isfinite(errors).all(axis=0)]
    levels = grouping.level_of[groups_first]
    expected = PEERS[way].fit_predict(
        S=np.vstack([grouping.sums.toarray(), np.eye(len(members))]),
        y_hat=means,
        tags={str(level): np.flatnonzero(levels == level) for level in np.unique(levels)},
        **({} if way == "bottom_up" else {"y_insample": 1000 + errors, "y_hat_insample": np.full(errors.shape, 1e3)}),
    )["mean"]
    found = np.array([item.forecast.values for item in together(members, hierarchy=chains, reconcile=way)])
    assert np.abs(expected - means).max() > 0.5
    np.testing.assert_allclose(found[groups_first], expected, atol=1e-5, rtol=0)


def facts_of(residuals, grouping):
    return Facts(grouping, residuals, residuals.std(axis=1, keepdims=True), np.ones(len(residuals), bool))


def test_auto_leaves_its_usual_way_only_on_clear_evidence():
    grouping, random = group_by_keys(KEYS, CROSSED, Budget()), np.random.default_rng(1)
    shared = grouping.with_groups(random.normal(size=(len(KEYS), 200)))
    own, means = random.normal(size=shared.shape) * shared.std(axis=1, keepdims=True), np.full((len(shared), 1), 99.0)
    assert choose(facts_of(shared + 0.2 * own, grouping), means, Budget())[0] == "wls_spread"
    # Every group's forecast is far worse than the sum of its members'.
    own[: len(KEYS)] = 0
    way, candidates = choose(facts_of(shared + 3 * own, grouping), means, Budget())
    errors = {candidate.way: candidate.error for candidate in candidates}
    assert way in ("bottom_up", "mint_shrink")
    assert errors[way] < 0.5 < errors["top_down"]


def test_the_shrunk_covariance_is_never_a_matrix_of_series_by_series():
    keys = [{"store": str(store), "sku": str(sku)} for store in range(10) for sku in range(600)]
    grouping = group_by_keys(keys, [["store"], ["sku"]], Budget())
    random = np.random.default_rng(2)
    residuals = grouping.with_groups(random.normal(size=(len(keys), 30)) + random.normal(size=30))
    residuals += random.normal(size=residuals.shape)
    coherent = grouping.with_groups(random.uniform(size=(len(keys), 2)))
    tracemalloc.start()
    found = WAYS["mint_shrink"].make(facts_of(residuals, grouping))(coherent)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < len(keys) ** 2 * 8 / 20
    np.testing.assert_allclose(found, coherent[: len(keys)], atol=1e-9)
