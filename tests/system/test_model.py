"""A scheduled market, driven at random through the API, must agree with a few lines of rules.

The wires are never at a limit here, so a price is a NEM rate and a payment is that rate's bill.
"""

from dataclasses import dataclass, field
from itertools import count

from hypothesis import HealthCheck, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from tests.ledger import after, post_readings, reading
from tests.street import NETWORK, Street, ok
from tests.traffic import fixed_bid

HOURS = range(3)  # after noon
NAMES = ("ann", "bob", "cy")
GATE_MINUTES, WAIT_MINUTES = 10, 45

hours, names = st.sampled_from(HOURS), st.sampled_from(NAMES)
rates = st.tuples(st.integers(20, 40), st.integers(-5, 10))  # cents a kWh


@dataclass
class Period:
    rates: tuple[int, int] | None = None
    bids: dict = field(default_factory=dict)
    readings: dict = field(default_factory=dict)
    cleared: dict | None = None
    versions: list = field(default_factory=list)  # of rates and nets, None where estimated

    def clear(self, members, standing, late):
        nets = {member: self.bids.get(member, standing.get(member, 0)) for member in members}
        self.cleared = {"nets": nets, "late": late, "price": rate_for(self.rates, nets.values())}

    def settle(self, is_overdue):
        nets = {member: self.readings.get(member) for member in self.cleared["nets"]}
        is_due = self.versions or is_overdue or None not in nets.values()
        if is_due and self.versions[-1:] != [(self.rates, nets)]:
            self.versions.append((self.rates, nets))

    def payments(self, version):
        rates, nets = self.versions[version - 1]
        rate = rate_for(rates, [net or 0 for net in nets.values()])
        return {member: round(rate * (net or 0), 6) for member, net in nets.items()}


def rate_for(rates, nets):
    import_cents, export_cents = rates
    return (import_cents if sum(nets) >= 0 else export_cents) / 100


class MarketMachine(RuleBasedStateMachine):
    def __init__(self, api, clock, market_id):
        super().__init__()
        self.clock, self.minute = clock, -30
        clock.set(minutes=self.minute)
        schedule = {"gate_seconds": GATE_MINUTES * 60, "settle_after_minutes": WAIT_MINUTES}
        self.street = Street(api, id=market_id, schedule=schedule)
        ok(self.street.put("network", NETWORK))
        self.members, self.standing = set(), {}
        self.periods = [Period() for _ in HOURS]

    @initialize(cents=rates, rated=st.sets(hours, min_size=1, max_size=2))
    def begin(self, cents, rated):
        self.join("ann")
        self.join("bob")
        for hour in sorted(rated):
            self.post_rates(hour, cents)

    @rule(member=names)
    def join(self, member):
        ok(self.street.post("prosumers", {"id": member, "bus": "1"}))
        self.members.add(member)

    @rule(hour=hours, cents=rates)
    def post_rates(self, hour, cents):
        span = {"start": after(hours=hour), "end": after(hours=hour + 1)}
        posted = span | {"import_rate": cents[0] / 100, "export_rate": cents[1] / 100}
        ok(self.street.post("rates", {"rates": [posted]}))
        self.periods[hour].rates = cents
        self.run_clock()

    @rule(hour=hours, member=names, net_kwh=st.integers(-3, 3))
    def bid(self, hour, member, net_kwh):
        path, period = f"periods/{after(hours=hour)}/bids/{member}", self.periods[hour]
        is_closed = period.cleared or self.is_past_gate(hour)
        status = 404 if member not in self.members else 409 if is_closed else 200
        assert self.street.put(path, fixed_bid(net_kwh)).status_code == status
        if status == 200:
            period.bids[member] = net_kwh

    @rule(member=names, net_kwh=st.integers(-3, 3))
    def put_standing_bid(self, member, net_kwh):
        reply = self.street.put(f"prosumers/{member}/standing-bid", fixed_bid(net_kwh))
        assert reply.status_code == (200 if member in self.members else 404)
        if reply.is_success:
            self.standing[member] = net_kwh

    @rule(hour=hours, nets=st.dictionaries(names, st.integers(-3, 3), min_size=1))
    def meter(self, hour, nets):
        given = [reading(member, net, after(hours=hour)) for member, net in nets.items()]
        reply = post_readings(self.street, *given)
        assert reply.status_code == (200 if nets.keys() <= self.members else 422)
        if reply.is_success:
            self.periods[hour].readings |= nets
        self.run_clock()

    @rule(hour=hours)
    def clear_by_hand(self, hour):
        reply = self.street.post(f"periods/{after(hours=hour)}/clearing")
        assert reply.status_code == (200 if self.periods[hour].rates else 409)
        self.price_if_it_can_be(hour)
        self.run_clock()

    @rule(minutes=st.sampled_from([5, 20, 30, 60, 115]))
    def wait(self, minutes):
        self.minute += minutes
        self.clock.set(minutes=self.minute)
        self.run_clock()

    def is_past_gate(self, hour):
        return self.minute >= hour * 60 - GATE_MINUTES

    def price_if_it_can_be(self, hour):
        if (period := self.periods[hour]).rates and not period.cleared:
            period.clear(self.members, self.standing, late=self.minute > hour * 60)

    def run_clock(self):
        self.clock.run()
        for hour, period in enumerate(self.periods):
            if self.is_past_gate(hour):
                self.price_if_it_can_be(hour)
            if period.cleared:
                period.settle(is_overdue=self.minute >= (hour + 1) * 60 + WAIT_MINUTES)
        settled = self.street.pages("settlements", 10)
        assert [(each["start"], each["version"]) for each in settled] == [
            (after(hours=hour), len(period.versions))
            for hour, period in enumerate(self.periods)
            if period.versions
        ]

    def teardown(self):
        """Every period is brought to its end. What is published never changes, so compare now."""
        self.wait(minutes=300)
        for hour, period in enumerate(self.periods):
            if not period.rates:
                self.post_rates(hour, (30, 6))
        ok(self.street.patch("", {"schedule": None}))  # so the next example's clock leaves it be
        for hour, period in enumerate(self.periods):
            self.compare(f"periods/{after(hours=hour)}", period)

    def compare(self, path, period):
        result = ok(self.street.get(f"{path}/clearing"))
        assert period.cleared == {
            "nets": {member["id"]: member["net_kwh"] for member in result["prosumers"]},
            "late": result["late"],
            "price": result["energy_price"],
        }
        for version in range(1, len(period.versions) + 1):
            lines = ok(self.street.get(f"{path}/settlement", version=version))["lines"]
            payments = {line["prosumer"]: float(line["payment"]) for line in lines}
            assert payments == period.payments(version)


def test_the_market_agrees_with_its_model(api, clock):
    numbers = count()
    run_state_machine_as_test(
        lambda: MarketMachine(api, clock, f"market-{next(numbers)}"),
        settings=settings(
            max_examples=15, stateful_step_count=30, suppress_health_check=list(HealthCheck)
        ),
    )
