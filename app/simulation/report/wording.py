"""A study's outcome in plain words, for those who will vote on it."""

from dataclasses import dataclass
from datetime import timedelta
from statistics import median

from app.simulation.bills import RULES
from app.simulation.summary import HALF_A_CENT, Summary
from app.simulation.worlds import World

WORLD_NAMES: dict[World, str] = {
    "alone": "Each home alone",
    "one_price": "One price",
    "market": "This market",
}


def counted(number: float, noun: str, plural: str = "") -> str:
    shown = f"{number:,.2f}".rstrip("0").rstrip(".")
    return f"{shown} {noun if shown == '1' else plural or noun + 's'}"


@dataclass(frozen=True)
class Wording:
    summary: Summary
    currency: str

    def figure(self, amount: float, sign: str = "-") -> str:
        """With cents only where the homes' bills are small enough for them to matter."""
        homes = self.summary.homes
        decimals = 0 if sum(abs(home.bill_alone) for home in homes) > 500 * len(homes) else 2
        return f"{amount:{sign}z,.{decimals}f}".replace("-", "−")

    def money(self, amount: float) -> str:
        return f"{self.figure(amount)} {self.currency}".strip()

    def duration(self) -> str:
        hours = (self.summary.end - self.summary.start) / timedelta(hours=1)
        return counted(round(hours / 24), "day") if hours >= 23 else counted(hours, "hour")

    def headline(self) -> str:
        days = self.duration()
        homes = counted(len(self.summary.homes), "home")
        return (
            f"Over {days} of this market, {homes} would have paid {self._bills()}. "
            f"The feeder would {self._feeder()}."
        )

    def points(self) -> list[str]:
        return [*filter(None, [self._welfare(), self._one_price(), self._losers(), self._unmet()])]

    def _bills(self) -> str:
        market, alone = self.summary.worlds["market"], self.summary.worlds["alone"].bill
        saving, gain = market.saving, market.welfare_gain
        if abs(saving) < HALF_A_CENT:
            return "the same as alone"
        # A share of a bill near or below zero would mislead, and so would a saving by rationing.
        share = f" ({abs(saving) / alone:.0%})" if alone > abs(saving) else ""
        paid = f"{self.money(abs(saving))}{share} {'less' if saving > 0 else 'more'} than alone"
        if gain < 0 < saving:
            return (
                f"{paid}, but by going without: in all they would be {self.money(-gain)} worse off"
            )
        return f"{paid}, partly by using less" if 0 < gain < 0.9 * saving else paid

    def _feeder(self) -> str:
        before = self.summary.worlds["alone"].hours_outside_limits
        after = self.summary.worlds["market"].hours_outside_limits
        without = counted(before, "hour")
        if after == 0:
            instead = f", instead of breaking them for {without}" if before else ", as without it"
            return f"have stayed within its limits{instead}"
        if after == before:
            return f"still have broken its limits for {without}"
        return f"have broken its limits for {counted(after, 'hour')}, against {without} without it"

    def _welfare(self) -> str:
        gain = self.summary.worlds["market"].welfare_gain
        gains = [home.gains["uniform"] for home in self.summary.homes]
        least, middle, most = (self.figure(pick(gains), "+") for pick in (min, median, max))
        return (
            "A bill also changes when a home uses less or more. Counting what that use is worth, "
            f"the community is {self.money(abs(gain))} {'worse' if gain < 0 else 'better'} off. "
            f"Under the default rule a home's part runs from {least} to {most}, and the middle "
            f"home's is {middle}."
        )

    def _one_price(self) -> str:
        shared, market = self.summary.worlds["one_price"], self.summary.worlds["market"]
        if shared.hours_outside_limits == 0:
            return (
                "Sharing at one price would have kept this feeder within its limits too, so "
                "pricing the network adds nothing here."
            )
        cost = shared.welfare_gain - market.welfare_gain
        return (
            "Sharing at one price would have left the feeder outside its limits for "
            f"{counted(shared.hours_outside_limits, 'hour')}. Heeding the limits "
            f"{'costs' if cost > 0 else 'gains'} the community {self.money(abs(cost))}, "
            "which the figures above include."
        )

    def _losers(self) -> str:
        worse_off = self.summary.worse_off
        if not any(worse_off.values()):
            return "No home would have been worse off than alone, under any allocation rule."
        counts = ", ".join(f"{len(worse_off[rule]) or 'none'} under “{rule}”" for rule in RULES)
        return f"Homes that would be worse off than alone, by allocation rule: {counts}."

    def _unmet(self) -> str:
        if self.summary.worlds["market"].hours_outside_limits == 0:
            return ""
        return (
            "In the hours that remain outside the limits, no price between the floor and the cap "
            "moved the homes far enough: the feeder is too weak for what they and others need."
        )
