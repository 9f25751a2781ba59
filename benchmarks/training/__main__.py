"""Fits and writes `engine/families/auto/weights.npz`. With --validate, scores held-out windows and writes nothing."""

import argparse
from dataclasses import asdict

import numpy as np

from benchmarks.training.descent import Recipe, averaged
from benchmarks.training.losses import blended, fit_gate, fit_widths
from benchmarks.training.table import tabulate
from benchmarks.training.windows import training_windows
from engine.families.auto.network import WEIGHTS_FILE, half_widths

GATE, GATES = Recipe(width=48, epochs=12, decay=0.15, input_noise=0.15), 4
WIDTHS = Recipe(width=32, epochs=8, decay=0.2, dropout=0.0, input_noise=0.1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--validate", action="store_true")
    validate = parser.parse_args().validate
    windows = training_windows(validate)
    table = tabulate(windows)
    held_out = np.array([window.held_out for window in windows])[table.window]
    seen = table.rows(~held_out)
    gate = averaged([fit_gate(seen, GATE, seed) for seed in range(GATES)])
    widths = fit_widths(seen, blended(seen, gate), WIDTHS, 0)
    sources = np.array([window.source for window in windows])[table.window]
    for source in np.unique(sources):
        part = table.rows((sources == source) & (held_out == validate))
        blend, reach = blended(part, gate), half_widths(widths(np.empty(0), part.inputs))
        misses = (part.actual - blend) / part.deviation
        smape = np.mean(200 * np.abs(part.actual - blend) / (np.abs(part.actual) + np.abs(blend) + 1e-9))
        cover = [100 * np.mean((-reach[:, k] <= misses) & (misses <= reach[:, k + 1])) for k in (0, 2)]
        print(
            f"{source}: {np.unique(part.window).size} windows, sMAPE {smape:.2f}, coverage {cover[0]:.1f} / "
            f"{cover[1]:.1f}"
        )
    if not validate:
        networks = {"gate": gate, "widths": widths}
        arrays = {
            f"{name}_{field}": array for name, network in networks.items() for field, array in asdict(network).items()
        }
        np.savez_compressed(WEIGHTS_FILE, **{name: array.astype(np.float32) for name, array in arrays.items()})


if __name__ == "__main__":
    main()
