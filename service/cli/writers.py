"""Writes the parts of an answer as they come, to a file that appears whole or not at all."""

import contextlib
import os
import shutil
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

import polars as pl

from service.operations.batch import Done, join_json
from service.schemas.table import Format, Reading, TableQuery
from service.tables.output import csv_bytes, render


@contextlib.contextmanager
def staged(target: Path | None) -> Iterator[Path]:
    """A path to write to. On success it replaces the target, or is copied to standard output or a pipe."""
    regular = target is not None and (target.is_file() or not target.exists())
    if target is not None and (target.is_dir() or not target.parent.is_dir()):
        raise OSError(0, "not a place where a file can be written", str(target))
    with tempfile.TemporaryDirectory(
        prefix=".prognoza-", dir=target.resolve().parent if target and regular else None
    ) as folder:
        draft = Path(folder, f"draft{target.suffix if target else ''}")
        yield draft
        if target and regular:
            os.replace(draft, target.resolve())
            return
        with (
            draft.open("rb") as source,
            target.open("wb") if target else contextlib.nullcontext(sys.stdout.buffer) as out,
        ):
            shutil.copyfileobj(source, out)
            out.flush()


def write_parts(path: Path, kind: Format, parts: Iterable[Done], query: TableQuery, reading: Reading) -> None:
    if kind == "parquet":
        pieces = []
        for number, part in enumerate(parts):
            pieces.append(path.with_name(f"{number}.part"))
            pl.read_ipc(part.content).write_parquet(pieces[-1])
        pl.scan_parquet(pieces, glob=False).sink_parquet(path)
        return
    with path.open("wb") as out:
        if kind == "json":
            out.writelines(join_json(query, list(parts), reading=reading).parts)
        elif kind == "xlsx":
            out.write(render(pl.concat(pl.read_ipc(part.content) for part in parts), kind, reading))
        else:
            out.writelines(csv_bytes(pl.read_ipc(part.content), header=not number) for number, part in enumerate(parts))
