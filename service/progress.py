"""A progress bar, on a terminal only."""

import contextlib
import sys
from collections.abc import Callable, Iterator


@contextlib.contextmanager
def progress_bar(title: str, total: int | None, shown: bool | None = None) -> Iterator[Callable[..., None]]:
    """Gives `advance(count, total=None)`."""
    if not (sys.stderr.isatty() if shown is None else shown):
        yield lambda count, total=None: None
        return
    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    columns = (*Progress.get_default_columns(), MofNCompleteColumn())
    with Progress(*columns, console=Console(stderr=True), transient=True) as progress:
        task = progress.add_task(title, total=total)
        yield lambda count, total=None: progress.update(task, advance=count, total=total)
