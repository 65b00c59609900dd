"""The Mesa model: a cluster living through its days."""

from collections.abc import Mapping
from dataclasses import asdict
from datetime import date, timedelta
from operator import attrgetter
from typing import Any

import mesa

from agents.coordinator import Coordinator
from agents.ledger import Entry
from agents.market import Bulletin, ClusterBooks
from agents.strategies import CaptureStrategy, strategy_of
from agents.vpp import VPPAgent
from optimizer.day import Offer
from optimizer.matrices import InfeasibleError
from optimizer.midnight import restored_state
from optimizer.results import Plan
from scenarios.errors import InputError
from scenarios.study import Study
from scenarios.weather.ambiguity import Outlook
from scenarios.weather.conditions import Conditions
from scenarios.weather.days import Weather
from simulation.records import DayRecord, tier_count
from simulation.validation import Facts, Validator

_MODEL_COLUMNS = ("date", "resource_cost", "total_cost", "emissions", "captured", "shed", "curtailed")
_AGENT_COLUMNS = ("output", "emissions", "captured", "total_cost", "revenue", "profit")


class ClusterModel(mesa.Model):
    """Each `step` is a day. `latest` is that day in full; older days' models are let go."""

    def __init__(
        self,
        study: Study,
        start: date | None = None,
        replication: int = 0,
        strategies: Mapping[str, CaptureStrategy] | None = None,
    ) -> None:
        super().__init__(rng=study.case.seed)
        self.study, case = study, study.case
        self.day = start or study.series.start
        self.weather = Weather(study, replication)
        self.validator = Validator(case)
        self.latest: DayRecord | None = None

        strategies = strategies or {}
        names = [vpp.name for vpp in case.vpp]
        if unknown := [name for name in strategies if name not in names]:
            raise InputError(
                f"a strategy is given for {unknown[0]!r}, but the VPPs of {study.path} are {names}"
            )
        streams = self.weather.streams
        self.vpps = [VPPAgent(self, v, strategies.get(v.name, strategy_of(v)), streams) for v in case.vpp]
        self.coordinator = Coordinator(self, case)
        getattr(mesa.Agent, "_ids", {}).pop(self, None)  # Mesa 3.3 would keep every model alive here

        agent_columns = {"name": attrgetter("name")} | {
            name: _entry_reporter(name) for name in _AGENT_COLUMNS
        }
        self.datacollector = mesa.DataCollector(
            model_reporters={name: _day_reporter(name) for name in _MODEL_COLUMNS},
            agenttype_reporters={VPPAgent: agent_columns} if self.vpps else None,
        )

    def step(self) -> None:
        """One day: offer, plan, meet the real wind, update, check."""
        conditions = self.weather.conditions(self.day)
        offers = self.offers(conditions)
        plan = self.plan(offers, conditions, self.weather.outlook(conditions))
        real = self.weather.outcome(self.day)
        settlement = self.coordinator.settle(plan, conditions, real)
        prices = self.coordinator.publish(plan, settlement)
        ties = self.coordinator.weigh_ties(plan, conditions, real, settlement, prices)
        for vpp, offer in zip(self.vpps, offers, strict=True):
            vpp.update(self.day, offer, settlement, prices, tier_count(self.study.case), ties[vpp.name])

        entries = {vpp.name: vpp.ledger[-1] for vpp in self.vpps}
        books, provenance = ClusterBooks.of(settlement, prices), self.weather.provenance(self.day)
        record = DayRecord(conditions, provenance, plan, settlement, prices, books, entries)
        self.validator.check(
            Facts(conditions, real), settlement.table, record.totals, list(record.vpp_rows())
        )
        self.latest = record
        self.datacollector.collect(self)
        self.day += timedelta(days=1)

    def offers(self, conditions: Conditions) -> list[Offer]:
        public = self.coordinator.announce(conditions)
        return [vpp.offer(conditions, public) for vpp in self.vpps]

    def plan(self, offers: list[Offer], conditions: Conditions, outlook: Outlook) -> Plan:
        try:
            return self.coordinator.plan(offers, conditions, outlook)
        except InfeasibleError:
            raise InputError(
                f"{self.study.path}: no plan for {conditions.day} keeps the generators within their limits, "
                "whatever is shed. Look for a unit that must stay on (initial_hours, min_up, start_ramp) "
                "but cannot reach the output that its capture.min_power needs."
            ) from None

    def checkpoint(self) -> dict[str, Any]:
        """All that tomorrow depends on but the ledgers, as JSON."""
        return {
            "states": {vpp.name: asdict(vpp.state) for vpp in self.vpps},
            "bulletin": asdict(self.coordinator.bulletin),
            "validator": self.validator.memory,
        }

    def restore(self, checkpoint: Mapping[str, Any], ledgers: Mapping[str, list[Entry]]) -> None:
        for vpp in self.vpps:
            vpp.state, vpp.ledger = restored_state(vpp.vpp, checkpoint["states"][vpp.name]), ledgers[vpp.name]
        bulletin = checkpoint["bulletin"]
        tiers = {name: tuple(held) for name, held in bulletin["tiers"].items()}
        self.coordinator.bulletin = Bulletin(tuple(bulletin["prices"]), tiers)
        self.validator.memory = checkpoint["validator"]


def _day_reporter(column: str) -> Any:
    return lambda model: model.latest.totals[column]


def _entry_reporter(column: str) -> Any:
    return lambda agent: getattr(agent.ledger[-1], column)
