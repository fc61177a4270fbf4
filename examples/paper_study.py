"""The study of Alahmed, Cavraro, Bernstein and Tong: IEEE 13, 23 prosumers, four levels of sun.

    python examples/paper_study.py [PLOT.png]

It prints and plots the price and the voltage at each bus. The prosumers are synthetic, so the
paper's figures are matched in kind, not digit for digit.
"""

import sys

from matplotlib.figure import Figure

from app.pricing.clearing import clear, clear_at_one_price
from app.simulation.paper import paper_problem

GENERATION_KWH = {"No sun": 0, "Some sun": 2552.11, "Enough sun": 5257.35, "Full sun": 12_964.72}


def main(path: str) -> None:
    figure = Figure((14, 6.5), layout="constrained")
    columns = figure.subplots(2, len(GENERATION_KWH), sharex=True, sharey="row").T
    for (sun, generation_kwh), (prices, voltages) in zip(
        GENERATION_KWH.items(), columns, strict=True
    ):
        problem = paper_problem(generation_kwh)
        market, one_price = clear(problem), clear_at_one_price(problem)
        buses = problem.feeder.bus_ids

        print(f"\n{sun}: {market.regime}\nbus   price  voltage  voltage at one price")
        for row in zip(buses, market.price, market.voltage_pu, one_price.voltage_pu, strict=True):
            print("{}  {:.4f}   {:.4f}   {:.4f}".format(*row))

        for label, clearing, style in (("One price", one_price, "C1s"), ("Market", market, "C0o")):
            prices.plot(buses, clearing.price, style, label=label)
            voltages.plot(buses, clearing.voltage_pu, style)
        for limit_pu in (0.95, 1.05):
            voltages.axhline(limit_pu, color="C3", linestyle="--", linewidth=1)
        prices.set_title(f"{sun}: {market.regime}")
        voltages.set_xlabel("Bus")
        voltages.tick_params(axis="x", rotation=90)

    prices, voltages = columns[0]
    prices.set_ylabel("Price per kWh")
    prices.legend()
    voltages.set_ylabel("Voltage (pu)")
    figure.savefig(path)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "paper_study.png")
