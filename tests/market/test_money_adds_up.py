"""Seeded sequences of readings, corrections, rates and closings, under every rule."""

import random
from collections import Counter
from decimal import Decimal

import pytest

from tests.ledger import column, meter, settle
from tests.street import RATES, Street, ok

MEMBERS = ["a", "B", "c.1", "d", "e-2"]
PERIODS = {
    month: [f"{month}-10T{hour}:00:00Z" for hour in (10, 11)]
    for month in ("2025-01", "2025-02", "2025-03")
}


class Run:
    """One market's history. `order` is that of joining and of each request's readings."""

    def __init__(self, api, rule, order):
        self.street = Street(api, id="".join(order), allocation_rule=rule).wired([])
        self.order = order
        self.random = random.Random(rule)
        self.cleared = []
        for member in order:
            position = MEMBERS.index(member)
            self.street.join(member, bus=str(position % 2), share=position / 4)

    def kwh(self, low=-4):
        return self.random.choice([0, 0.001, round(self.random.uniform(low, 4), 6)])

    def read(self, start, members):
        nets = {member: self.kwh() for member in members}
        meter(
            self.street, start, **{member: nets[member] for member in self.order if member in nets}
        )

    def clear(self, start):
        ok(self.street.bid("B", start))
        ok(self.street.bid("a", start, generation_kwh=self.random.choice([0, 30, 38, 70])))
        self.street.clear(start)
        self.read(start, MEMBERS[1:])
        self.cleared.append(start)
        return settle(self.street, start, estimate_missing=True)

    def correct(self):
        start = self.random.choice(self.cleared)
        match self.random.choice(["readings", "readings", "rates", "revenue"]):
            case "readings":
                self.read(start, self.random.sample(MEMBERS, 2))
            case "rates":
                rates = {
                    name: round(self.random.uniform(-0.1, 0.5), 5)
                    for name in ("import_rate", "export_rate")
                }
                ok(self.street.post("rates", {"rates": [RATES | rates | {"start": start}]}))
            case "revenue":
                energy = {"import_kwh": self.kwh(0), "export_kwh": self.kwh(0)}
                revenue = {"start": start, **energy, "non_member_kwh": self.kwh()}
                ok(self.street.post("revenue-readings", {"readings": [revenue]}))
        return settle(self.street, start, estimate_missing=True)

    def play(self):
        settlements = []
        for month, starts in PERIODS.items():
            settlements += [self.clear(start) for start in starts]
            settlements += [self.correct() for _ in range(5)]
            extras = [{"name": "Fixed", "amount": "1.000001"}]
            closing = {"month": month, "extras": extras, "tax_rate": 0.077}
            assert (
                ok(self.street.post("closings", closing))["reconciliation"]["balance"] == "0.000000"
            )
        return settlements


def amounts(item, *names):
    return [Decimal(item[name]) for name in names]


@pytest.mark.parametrize("rule", ["uniform", "community", "shares"])
def test_money_adds_up_through_corrections_whatever_the_order_of_members(api, rule):
    run = Run(api, rule, MEMBERS)
    settlements = run.play()

    assert max(settled["version"] for settled in settlements) > 2
    for settled in settlements:
        assert sum(Decimal(line["payment"]) for line in settled["lines"]) == Decimal(
            settled["nem_bill"]
        )
        for line in settled["lines"]:
            charge, allocation, losses = amounts(line, "charge", "allocation", "losses")
            assert Decimal(line["payment"]) == charge - allocation + losses

    owed, billed = Counter(), Counter()
    for start in run.cleared:
        for line in ok(run.street.get(f"periods/{start}/settlement"))["lines"]:
            owed[line["prosumer"]] += Decimal(line["payment"])
    issued = run.street.pages("issued-statements", 4)
    for statement in issued:
        total, tax, rounding = amounts(statement, "total", "tax", "rounding")
        extras = sum(Decimal(extra["amount"]) for extra in statement["extras"])
        billed[statement["prosumer"]] += total - tax - rounding - extras
    assert any(statement["corrections"] for statement in issued)
    assert [statement["number"] for statement in issued] == list(range(1, 16))
    summed = column(run.street.pages("statements", 2), "payment")
    assert billed == owed == Counter({member: Decimal(paid) for member, paid in summed.items()})

    backwards = Run(api, rule, MEMBERS[::-1]).play()
    assert [each["lines"] for each in backwards] == [each["lines"] for each in settlements]
