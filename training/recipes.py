"""What each gate is trained on, and how."""

from collections.abc import Callable, Iterable
from pathlib import Path

from engine.families.auto import long_panel, members
from training.competition_windows import long_windows, short_windows
from training.field_windows import field_windows
from training.fitting import Recipe
from training.generator import generated_windows
from training.losses import Emphasis
from training.windows import Random, Route, Window

VOCABULARIES = {"blend": members.VOCABULARY, "stack": long_panel.VOCABULARY}
PARTS: dict[Route, dict[str, Callable[[Path, Random], Iterable[Window]]]] = {
    "blend": {
        "competitions": lambda _, random: short_windows(random),
        "field": lambda folder, random: field_windows(folder, "blend", 8_000, random),
        "generated": lambda _, random: generated_windows("blend", 20_000, random),
    },
    "stack": {
        "competitions": lambda _, random: long_windows(random, 2_000),
        "field": lambda folder, random: field_windows(folder, "stack", 18_000, random),
        "generated": lambda _, random: generated_windows("stack", 18_000, random),
    },
}
SOURCE_WEIGHTS: dict[Route, dict[str, float]] = {
    "blend": {"generated": 0.6, "Tourism": 1.5},
    "stack": {"generated": 0.8},
}
RECIPES: dict[Route, Recipe] = {
    "blend": Recipe(3, 32, 1, 3000, 128, 3e-3, 0.5, 0.25, 0.3, Emphasis(0.3, 0.5, 0.05), (0, 0, 0, 0)),
    "stack": Recipe(
        3, 80, 1, 2500, 128, 3e-3, 0.4, 0.2, 0.2, Emphasis(1.0, 0.5, 0.05), (0, -2, -1, -1.5, 0, 0, 0, 0, 0)
    ),
}
