"""A study's outcome in plain words, for those who will vote on it."""

from dataclasses import dataclass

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

    def headline(self) -> str:
        alone, market = self.summary.worlds["alone"], self.summary.worlds["market"]
        homes = counted(len(self.summary.homes), "home")
        if abs(market.saving) < HALF_A_CENT:
            bills = "the same as alone"
        else:
            share = (
                f" ({abs(market.saving) / alone.bill:.0%})"
                if alone.bill > abs(market.saving)
                else ""
            )
            side = "less" if market.saving > 0 else "more"
            bills = f"{self.money(abs(market.saving))}{share} {side} than alone"
        before, after = alone.hours_outside_limits, market.hours_outside_limits
        if after == 0:
            feeder = "would have stayed within its limits"
            feeder += f", instead of breaking them for {counted(before, 'hour')}" if before else ""
        elif after == before:
            feeder = f"would still have been outside its limits for {counted(after, 'hour')}"
        else:
            feeder = (
                f"would have been outside its limits for {counted(after, 'hour')}, "
                f"against {counted(before, 'hour')} without it"
            )
        return f"With this market, {homes} would have paid {bills}. The feeder {feeder}."

    def points(self) -> list[str]:
        return [*filter(None, [self._welfare(), self._one_price(), self._losers(), self._unmet()])]

    def _welfare(self) -> str:
        gain = self.summary.worlds["market"].welfare_gain
        each = self.money(abs(gain) / len(self.summary.homes))
        return (
            "A bill also changes when a home uses less or more. Counting what that use is worth, "
            f"the community is {self.money(abs(gain))} {'worse' if gain < 0 else 'better'} off: "
            f"{each} for the average home."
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
        return f"The allocation rule decides how many homes are worse off than alone: {counts}."

    def _unmet(self) -> str:
        if self.summary.worlds["market"].hours_outside_limits == 0:
            return ""
        return (
            "In the hours that remain outside the limits, no price between the floor and the cap "
            "moved the homes far enough."
        )
