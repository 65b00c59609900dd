"""What a model needs to behave alike on Mesa 3.3 and 3.5."""

import copy
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress

import mesa
import numpy as np

from scenarios.errors import InputError

Rng = int | np.integer | Sequence[int] | np.random.SeedSequence | np.random.BitGenerator | np.random.Generator
_SEEDS = 2**63


def seed_of(rng: Rng) -> int:
    """A case's seed for whatever Mesa takes as `rng`."""
    if isinstance(rng, int | np.integer) and 0 <= rng < _SEEDS:
        return int(rng)
    with suppress(TypeError, ValueError):
        # From a copy, so that a batch's runs meet the same wind in one process as in several.
        return int(np.random.default_rng(copy.deepcopy(rng)).integers(_SEEDS))
    raise InputError(f"rng is {rng!r}; give a whole number from 0 up, a SeedSequence or a Generator")


class PortableModel(mesa.Model):
    """Numbers its own agents, and can go on after a step that failed."""

    _agents_numbered = 0

    def register_agent(self, agent: mesa.Agent) -> None:
        # Mesa 3.3 counts in a table of all models, which keeps each alive and knows no copy of it.
        getattr(mesa.Agent, "_ids", {}).pop(self, None)
        self._agents_numbered += 1
        agent.unique_id = self._agents_numbered
        super().register_agent(agent)

    @contextmanager
    def counted_if_done(self) -> Iterator[None]:
        """Around a step, which Mesa counts before it begins."""
        try:
            yield
        except BaseException:
            self.steps -= 1
            if schedule := getattr(self, "_default_schedule", None):
                schedule._schedule_next(self.time)  # or Mesa 3.5 would skip all later steps in silence
                self.time -= 1
            raise
