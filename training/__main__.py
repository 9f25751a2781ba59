"""Fits the gates and writes `engine/families/auto/weights.npz`, or scores a gate on data that it is not shown."""

import argparse
import zlib
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from multiprocessing import get_context
from pathlib import Path

import numpy as np

from engine.families.auto.network import WEIGHTS_FILE, Network
from training.gate import fit_gate
from training.losses import targets_of
from training.recipes import PARTS, PLANS, SOURCE_WEIGHTS, VOCABULARIES
from training.report import report
from training.table import Table, tabulate
from training.windows import Route


def table_of(route: Route, folder: Path, kept_in: Path | None) -> Table:
    tables = []
    for name, windows in PARTS[route].items():
        file = kept_in and kept_in / f"{route}-{name}.npz"
        if file and file.exists():
            tables.append(Table(**np.load(file)))
            continue
        random = np.random.default_rng(zlib.crc32(f"{route} {name}".encode()))
        with ProcessPoolExecutor(mp_context=get_context("spawn")) as pool:
            tables.append(tabulate(windows(folder, random), route, pool))
        if file:
            file.parent.mkdir(parents=True, exist_ok=True)
            np.savez(file, **tables[-1]._asdict())
    return Table.joined(tables)


def save(route: Route, network: Network) -> None:
    stored = dict(np.load(WEIGHTS_FILE)) if WEIGHTS_FILE.exists() else {}
    arrays = {name: array for name, array in stored.items() if name.startswith(tuple(PARTS))}
    arrays |= {f"{route}_{field}": array.astype(np.float32) for field, array in asdict(network).items()}
    arrays |= {f"{route}_{part}": np.array(names) for part, names in VOCABULARIES[route]._asdict().items()}
    np.savez_compressed(WEIGHTS_FILE, **arrays)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m training", description=__doc__)
    parser.add_argument("folder", type=Path, help="holds training.parquet, tasks.json and the tasks' files")
    parser.add_argument("--route", choices=list(PARTS), action="append", help="by default, both")
    parser.add_argument("--tables", type=Path, help="keep the members' results here, and use them again")
    parser.add_argument(
        "--validate",
        nargs="*",
        metavar="DATA_SET",
        help="leave out and score these data sets and each competition history's last horizon; write nothing",
    )
    given = parser.parse_args()
    for route in given.route or PARTS:
        seen = table = table_of(route, given.folder, given.tables)
        if given.validate is not None:
            left_out = np.isin(table.source, given.validate)
            seen, table = table.rows(~left_out & (table.lateness == 0)), table.rows(left_out | (table.lateness == 2))
        network = fit_gate(seen, targets_of(seen, SOURCE_WEIGHTS[route]), PLANS[route])
        if given.validate is None:
            save(route, network)
        elif len(table.source):
            print(report(table, network))


if __name__ == "__main__":
    main()
