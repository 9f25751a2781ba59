"""The makers' pipeline: whether it is installed, loading it once, and one pass through it."""

import logging
import os
import threading
import time
import warnings
from collections.abc import Sequence
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from engine.core.arrays import Floats, Matrix
from engine.core.budget import Budget
from engine.core.errors import ForecastError
from engine.families.chronos.inputs import Inputs

WORKER, USUAL_MODEL = "chronos", "amazon/chronos-2"
MODEL_VARIABLE, THREADS_VARIABLE = "PROGNOZA_CHRONOS_MODEL", "PROGNOZA_CHRONOS_THREADS"
# A hub that does not answer is slow to say so, and every series of a batch would ask it again.
RETRY_SECONDS = 30.0
LONGEST_CAUSE = 200
_log = logging.getLogger("prognoza")


def is_installed() -> bool:
    """Without importing it, which takes seconds. Other packages go by the same name."""
    spec = find_spec("chronos")
    return bool(spec and spec.origin and Path(spec.origin).with_name("chronos2").is_dir())


def _load(source: str) -> Any:
    folder = Path(source).expanduser()
    if (folder.is_absolute() or source.startswith(".")) and not folder.is_dir():
        raise FileNotFoundError("There is no such folder")
    # Progress bars would break up the logs.
    os.environ.setdefault("HF_HUB_DISABLE_PROGRESS_BARS", "1")
    import torch
    from chronos import Chronos2Pipeline

    if threads := os.environ.get(THREADS_VARIABLE):
        torch.set_num_threads(int(threads))
    device = "cuda" if torch.cuda.is_available() else "mps" if torch.backends.mps.is_available() else "cpu"
    pipeline = Chronos2Pipeline.from_pretrained(str(folder) if folder.is_dir() else source, device_map=device)
    _log.info("loaded %s on %s", source, device)
    return pipeline


def _unavailable(source: str, verb: str, error: Exception) -> ForecastError:
    _log.exception("the chronos model could not be %s", verb)
    cause = (str(error).strip() or type(error).__name__).splitlines()[0][:LONGEST_CAUSE].rstrip(".")
    detail = (
        f"The model {source!r} could not be {verb}: {cause}. Use auto meanwhile. "
        f"The setting {MODEL_VARIABLE} takes the hub name or the folder of a Chronos-2 model."
    )
    return ForecastError("method_unavailable", detail)


def _task(inputs: Inputs) -> dict[str, Any]:
    size, task = inputs.history.size, {"target": inputs.history}
    if not len(inputs.covariates):
        return task
    rows = {f"{index:03}": row for index, row in enumerate(inputs.covariates)}
    return task | {
        "past_covariates": {name: row[:size] for name, row in rows.items()},
        "future_covariates": {name: row[size:] for name, row in rows.items()},
    }


class _Network:
    """One to a process. Threads take turns with it."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._source, self._budget = "", Budget()
        self._pipeline: Any = None
        self._failure: ForecastError | None = None
        self._retry_at = 0.0

    def _require_loaded(self, source: str) -> None:
        if source != self._source or (self._failure and time.monotonic() > self._retry_at):
            self._source, self._pipeline, self._failure = "", None, None
            try:
                self._pipeline = _load(source)
                # A pass can take many seconds, so the stop flag is read before each layer.
                for layer in self._pipeline.model.encoder.block:
                    layer.register_forward_pre_hook(lambda *_: self._budget.check())
            except Exception as error:  # the hub, the file system and three libraries each have their own
                self._failure, self._retry_at = _unavailable(source, "loaded", error), time.monotonic() + RETRY_SECONDS
            self._source = source
        if self._failure:
            raise ForecastError(self._failure.code, self._failure.detail)

    def quantiles(self, batch: Sequence[Inputs], budget: Budget) -> tuple[Floats, list[Matrix]]:
        """The model's probabilities, and for each series a row at each. All have the same steps and covariate count."""
        budget.require_worker(WORKER)
        source = os.environ.get(MODEL_VARIABLE) or USUAL_MODEL
        with self._turn, warnings.catch_warnings(action="ignore"):
            self._require_loaded(source)
            self._budget = budget
            try:
                tables = self._pipeline.predict(
                    [_task(inputs) for inputs in batch],
                    prediction_length=batch[0].steps,
                    batch_size=sum(1 + len(inputs.covariates) for inputs in batch),
                )
            except RuntimeError as error:  # how PyTorch reports a device that is full or gone
                raise _unavailable(source, "run", error) from None
            return np.array(self._pipeline.quantiles), [table[0].numpy().astype(np.float64) for table in tables]


NETWORK = _Network()
