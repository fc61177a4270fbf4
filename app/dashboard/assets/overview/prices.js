import { indexBy } from "../core/sums.js";
import { card } from "../parts/cards.js";
import { chart } from "../parts/chart.js";
import { periodAxis } from "../parts/pickers.js";

export function pricesCard(context, view) {
  const { market, show } = context;
  const cleared = view.periods.map(({ start }) => view.clearings.get(start));
  const priceAt = indexBy(view.prices, "start");
  const each = (field) => cleared.map((clearing) => clearing?.[field]);
  const where = (test) =>
    [...cleared.keys()].filter((index) => cleared[index] && test(cleared[index]));
  const series = [
    {
      label: "All buses",
      style: "spread",
      values: each("highest_price"),
      lows: each("lowest_price"),
    },
    ...rateSeries(cleared),
    { label: "Energy price", style: "energy", values: each("energy_price") },
    {
      label: `Bus ${view.bus}`,
      style: "price",
      values: view.periods.map(({ start }) => priceAt.get(start)?.price),
    },
  ];
  const marks = [
    { label: "Limit violated", icon: "bad", slots: where((period) => period.violation_count > 0) },
    { label: "Late or fallback", icon: "warning", slots: where(isUnseen) },
  ];
  return card(
    {
      title: "Prices through the day",
      hint: `${market.currency} per kWh, against the grid's two rates`,
    },
    chart({
      label: "Prices by period",
      ...periodAxis(context, view),
      series,
      marks,
      format: show.price,
    }),
  );
}

/** The two NEM rates, from anything that has them for each period. */
export function rateSeries(periods) {
  return [
    {
      label: "Import rate",
      style: "import-rate",
      values: periods.map((each) => each?.import_rate),
    },
    {
      label: "Export rate",
      style: "export-rate",
      values: periods.map((each) => each?.export_rate),
    },
  ];
}

/** Whether members could not have acted on the price, so that it settles under the uniform rule. */
export function isUnseen({ late, status }) {
  return late || status === "fallback";
}

/** "import" or "export" if the energy price is that rate, as it may be even at balance. */
export function gridRateOf(price, { priceStep }) {
  if (price.regime !== "balanced") return price.regime === "importing" ? "import" : "export";
  const isAt = (way) => Math.abs(price.energy_price - price[`${way}_rate`]) < priceStep / 2;
  return ["import", "export"].find(isAt);
}
