"""The agent that plans and settles for the cluster."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import mesa

from agents.market import Bulletin, Prices
from agents.ties import tied_profits
from optimizer.day import Day, Offer
from optimizer.dispatch import Dispatcher, Favour
from optimizer.planning import plan_day
from optimizer.results import Plan, Settlement
from scenarios.case import Case
from scenarios.weather.ambiguity import Outlook
from scenarios.weather.conditions import Conditions
from scenarios.weather.powers import Powers


class Coordinator(mesa.Agent):
    """Knows the rules, and knows the VPPs only by their offers."""

    def __init__(self, model: mesa.Model, case: Case) -> None:
        super().__init__(model)
        self.rules = case.model_copy(update={"vpp": ()})
        self.bulletin = Bulletin()

    def announce(self, conditions: Conditions) -> dict[str, Any]:
        """The public part of each owner's view."""
        carbon = self.rules.carbon
        return {
            "carbon_price": conditions.carbon_price,
            "carbon_quota": carbon.quota,
            "carbon_bands": carbon.bands,
            "band_growth": carbon.band_growth,
            "priority": self.rules.priority,
            "yesterday": self.bulletin,
        }

    def plan(self, offers: Sequence[Offer], conditions: Conditions, outlook: Outlook) -> Plan:
        offered = {name for offer in offers for name in offer.series}
        own = {name: values for name, values in conditions.series.items() if name not in offered}
        capacities = {name: doubt.capacity for name, doubt in conditions.uncertain.items()}
        return plan_day(Day(self.rules, tuple(offers), own, capacities, conditions.carbon_price), outlook)

    def settle(
        self,
        plan: Plan,
        conditions: Conditions,
        real: Powers,
        dispatcher: Dispatcher | None = None,
        favour: Favour | None = None,
        *,
        priced: bool = True,
        foresight: bool | None = None,
    ) -> Settlement:
        """Dispatch the plan under what really came. Pass the plan's dispatcher to settle it many times.

        With `foresight`, by default that of the `perfect` method, that is known in operation too.
        """
        if foresight is None:
            foresight = self.rules.uncertainty.method == "perfect"
        dispatcher = dispatcher or Dispatcher(plan.day, plan.schedule)
        if self.rules.settlement.mode == "rolling" and not foresight:
            expected_at = partial(conditions.updated_forecast, real)
            return dispatcher.settle_rolling(expected_at, priced=priced, favour=favour)
        return dispatcher.settle(conditions.extend(real), priced=priced, favour=favour)

    def weigh_ties(
        self,
        plan: Plan,
        conditions: Conditions,
        real: Powers,
        settlement: Settlement,
        prices: Prices,
        dispatcher: Dispatcher,
    ) -> dict[str, float]:
        """By VPP, the $ of its profit that a tie decided."""
        settle = partial(self.settle, plan, conditions, real, priced=False)
        return tied_profits(plan, settlement, prices, settle, dispatcher)

    def publish(self, plan: Plan, settlement: Settlement) -> Prices:
        prices = Prices.of(self.rules, settlement)
        today = self.rules.steps_per_day
        tiers = {name: tuple(held[:today].tolist()) for name, held in plan.schedule.tiers.items()}
        self.bulletin = Bulletin(tuple(prices.paid.tolist()), tiers)
        return prices
