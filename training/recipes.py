"""What each gate is trained on, and how."""

from collections.abc import Callable, Iterable
from pathlib import Path

from engine.families.auto import long_panel, members
from training.competition_windows import long_windows, short_windows
from training.field_windows import field_windows
from training.fitting import Recipe
from training.gate import Plan
from training.generator import generated_windows, skewed_windows
from training.losses import Emphasis
from training.windows import Random, Route, Window

VOCABULARIES = {"blend": members.VOCABULARY, "stack": long_panel.VOCABULARY}
PARTS: dict[Route, dict[str, Callable[[Path, Random], Iterable[Window]]]] = {
    "blend": {
        "competitions": lambda _, random: short_windows(random),
        "field": lambda folder, random: field_windows(folder, "blend", 8_000, random),
        "generated": lambda _, random: generated_windows("blend", 20_000, random),
        "skewed": lambda _, random: skewed_windows("blend", 5_000, random),
    },
    "stack": {
        "competitions": lambda _, random: long_windows(random, 2_000),
        "field": lambda folder, random: field_windows(folder, "stack", 18_000, random),
        "generated": lambda _, random: generated_windows("stack", 18_000, random),
    },
}
SOURCE_WEIGHTS: dict[Route, dict[str, float]] = {
    "blend": {"generated": 0.6, "Tourism": 1.5},
    "stack": {"generated": 1.0},
}
_BLEND = Recipe(
    width=32,
    shown_traits=1,
    updates=6000,
    batch=128,
    rate=3e-3,
    decay=0.5,
    dropout=0.25,
    input_noise=0.3,
    emphasis=Emphasis(quantiles=0.3, calibration=0.5, dependence=0.05),
    first_pulls=(0, 0, 0, 0),
)
_STACK = _BLEND._replace(
    width=80,
    updates=3000,
    decay=0.4,
    dropout=0.2,
    input_noise=0.2,
    emphasis=Emphasis(quantiles=1.0, calibration=0.5, dependence=0.05),
    first_pulls=tuple(
        {"log_error": -2, "log_recent_error": -1, "log_typical_error": -1.5}.get(name, 0)
        for name in long_panel.VOCABULARY.member_traits
    ),
)


def _spreading(recipe: Recipe, width: int) -> Recipe:
    emphasis = Emphasis(quantiles=0.3, calibration=1.0, dependence=0.5)
    return recipe._replace(width=width, updates=2500, decay=0.3, dropout=0.1, input_noise=0.15, emphasis=emphasis)


PLANS: dict[Route, Plan] = {
    "blend": Plan(3, _BLEND, _spreading(_BLEND, 32)._replace(updates=6000, decay=0.4, input_noise=0.2)),
    "stack": Plan(3, _STACK, _spreading(_STACK, 48)),
}
