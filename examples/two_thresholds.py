"""Price against the community's total generation, on the IEEE 13 feeder.

    python examples/two_thresholds.py [PLOT.png]

Up to the first threshold the energy price is the import rate, and from the second on it is the
export rate. At both ends a voltage limit binds, and the buses' prices fan out around it.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

from app.pricing.clearing import clear
from app.simulation.paper import paper_problem


def main(path: str) -> None:
    generation_kwh = np.linspace(0, 13_000, 261)
    clearings = [clear(paper_problem(total_kwh)) for total_kwh in generation_kwh]
    balanced = next(clearing for clearing in clearings if clearing.regime == "balanced")
    lower_kwh, upper_kwh = balanced.lower_threshold_kwh, balanced.upper_threshold_kwh
    print(f"The community imports below {lower_kwh:,.0f} kWh, and exports above {upper_kwh:,.0f}.")

    figure = Figure((9, 5), layout="constrained")
    axes = figure.subplots()
    bus_prices = axes.plot(generation_kwh, [each.price for each in clearings], "C1", linewidth=0.7)
    bus_prices[0].set_label("Each bus's price")
    energy_prices = [each.energy_price for each in clearings]
    axes.plot(generation_kwh, energy_prices, "C0", linewidth=2.5, label="Energy price")
    for name, threshold_kwh, side in (("σ₁ ", lower_kwh, "right"), (" σ₂", upper_kwh, "left")):
        axes.axvline(threshold_kwh, color="grey", linestyle="--", linewidth=1)
        axes.text(threshold_kwh, 0.95, name, ha=side, transform=axes.get_xaxis_transform())
    axes.set(xlabel="Total generation (kWh in the hour)", ylabel="Price per kWh")
    axes.legend()
    figure.savefig(path)


if __name__ == "__main__":
    main(sys.argv[1] if len(sys.argv) > 1 else "two_thresholds.png")
