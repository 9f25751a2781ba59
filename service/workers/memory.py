"""The bytes that requests hold in this server: their bodies, and answers that are being made or wait to be read."""

from collections.abc import Callable
from contextvars import ContextVar
from dataclasses import dataclass

from service.problems import overloaded

# A request that holds no more than this is never refused, so that large ones cannot crowd out small ones.
UNCOUNTED_BYTES = 2**16


@dataclass(eq=False)
class Claim:
    """One request's part."""

    memory: "Memory"
    is_stalled: Callable[[], bool]
    evict: Callable[[], None]
    size: int = 0

    def resize(self, size: int) -> None:
        """Refuses the request if there is no room."""
        if not self.memory.grant(self, size):
            raise overloaded()


# The claim of the request that this task serves, to which workers' replies are added.
CURRENT_CLAIM: ContextVar[Claim | None] = ContextVar("claim", default=None)


class Memory:
    def __init__(self, most: int) -> None:
        self._most = most
        self._counted: dict[Claim, int] = {}
        self.held = 0

    def _count(self, claim: Claim, size: int) -> None:
        self.held -= self._counted.pop(claim, 0)
        claim.size = size
        if size > UNCOUNTED_BYTES:
            self._counted[claim] = size
            self.held += size

    def _make_room(self, claim: Claim, size: int) -> bool:
        """Takes it from clients that have stalled, the largest first. One request alone may pass the limit."""
        others = self.held - self._counted.get(claim, 0)
        lacking = min(others + size - self._most, others)
        if lacking <= 0:
            return True
        stalled = [other for other in self._counted if other is not claim and other.is_stalled()]
        if sum(other.size for other in stalled) < lacking:
            return False
        for other in sorted(stalled, key=lambda other: -other.size):
            if lacking > 0:
                lacking -= other.size
                self._count(other, 0)
                other.evict()
        return True

    def grant(self, claim: Claim, size: int) -> bool:
        if size > max(claim.size, UNCOUNTED_BYTES) and not self._make_room(claim, size):
            return False
        self._count(claim, size)
        return True
