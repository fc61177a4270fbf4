// The chosen period in a row of figures or, before it has prices, where it stands.

import { moment } from "../core/calendar.js";
import { count, kwh, number } from "../core/format.js";
import { card, stats } from "../parts/cards.js";
import { isPassedOver } from "./clear.js";
import { gridRateOf } from "./prices.js";

const RATES = { import: "The import rate", export: "The export rate" };

export function periodSummary(context, view) {
  return view.result
    ? figures(context, { ...view.clearings.get(view.period.start), ...view.result })
    : pending(context, view);
}

function figures({ show }, result) {
  const [lowest, highest] = [result.lowest_price, result.highest_price].map(show.price);
  const bids = result.own_bids + result.standing_bids;
  const standIns = result.metered_stand_ins + result.zero_stand_ins;
  return stats(
    [
      "Energy price",
      show.price(result.energy_price),
      RATES[gridRateOf(result, show)] ?? "Between the two grid rates",
    ],
    lowest === highest
      ? ["Bus prices", lowest, "The same at every bus"]
      : ["Bus prices", `${lowest} to ${highest}`, "Set apart by the feeder's limits"],
    [
      result.net_kwh < 0 ? "To the grid" : "From the grid",
      kwh(Math.abs(result.net_kwh)),
      `Members generate ${kwh(result.generation_kwh)}`,
    ],
    [
      "Bids",
      `${number(bids)} of ${number(bids + standIns)}`,
      `${number(result.standing_bids)} standing, ${count(result.rounds, "round")}`,
    ],
  );
}

function pending(context, view) {
  const title = isPassedOver(view.clock, view.period) ? "No prices" : "No prices yet";
  return card({ title, hint: standing(context, view) });
}

function standing({ show, market }, { progress, period, clock }) {
  const name = show.period(period);
  if (progress.state === "open") {
    const until = progress.gate_at ? ` until ${show.dateTime(progress.gate_at)}` : "";
    return `${name} is open for bids${until}, in round ${progress.round}.`;
  }
  if (isPassedOver(clock, period)) {
    return (
      `The clock will not price ${name}: a schedule starts with the period after it is ` +
      `switched on. Bids are open for ${show.dateTime(clock.next_start)}.`
    );
  }
  const cannotTell =
    market.schedule && (!clock || clock.unpriced_periods > 0) && period.start <= moment();
  return cannotTell
    ? missedPrice(name)
    : `Bids for ${name} are closed, and it has not been cleared.`;
}

/** For a scheduled period that has begun, where the clock's status does not tell which it is. */
export function missedPrice(name) {
  return `Either the schedule was switched on too late for ${name}, or its price is overdue.`;
}
