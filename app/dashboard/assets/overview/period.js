// The chosen period in a row of figures or, before it has prices, where it stands.

import { count, kwh, number } from "../core/format.js";
import { card, stats } from "../parts/cards.js";

const REGIMES = {
  importing: "The import rate",
  exporting: "The export rate",
  balanced: "Between the two grid rates",
};

export function periodSummary(context, view) {
  return view.result ? figures(context, view.result) : pending(context, view);
}

function figures({ show }, result) {
  const [lowest, highest] = [result.lowest_price, result.highest_price].map(show.price);
  const bids = result.own_bids + result.standing_bids;
  const standIns = result.metered_stand_ins + result.zero_stand_ins;
  return stats(
    ["Energy price", show.price(result.energy_price), REGIMES[result.regime]],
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

function pending({ show }, { progress, period }) {
  const until = progress.gate_at ? ` until ${show.dateTime(progress.gate_at)}` : "";
  return card({
    title: "No prices yet",
    hint:
      progress.state === "open"
        ? `${show.period(period)} is open for bids${until}, in round ${progress.round}.`
        : `Bids for ${show.period(period)} are closed, and it has not been cleared.`,
  });
}
