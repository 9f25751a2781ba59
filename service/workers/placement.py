"""Some work needs one worker of its own, such as a large model that must be loaded only once."""

from dataclasses import dataclass

from engine.core.budget import Budget
from engine.core.errors import Interrupted


class WrongWorker(Interrupted):
    """The job must start again in the dedicated worker of this name."""

    def __init__(self, name: str) -> None:
        super().__init__(name)
        self.name = name


@dataclass(frozen=True)
class PlacedBudget(Budget):
    worker: str | None = None
    """The dedicated worker that the job is in, if any."""

    def require_worker(self, name: str) -> None:
        if name != self.worker:
            raise WrongWorker(name)
