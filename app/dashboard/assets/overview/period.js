// The chosen period in a row of figures or, before it has prices, where it stands.

import { count, kwh, number } from "../core/format.js";
import { actionButton } from "../parts/buttons.js";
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
      : ["Bus prices", `${lowest} to ${highest}`, "The feeder's limits part them"],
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
  const { show, market, isOperator } = context;
  const { progress, period, network } = view;
  const until = progress.gate_at ? ` until ${show.dateTime(progress.gate_at)}` : "";
  return card({
    title: "No prices yet",
    hint:
      progress.state === "open"
        ? `${show.period(period)} is open for bids${until}, in round ${progress.round}.`
        : `Bids for ${show.period(period)} are closed, and it has not been cleared.`,
    tools: isOperator && !market.schedule && network && clearButtons(context, view),
  });
}

function clearButtons({ api, show }, { day, periods, period, clearings }) {
  const open = periods.filter(({ start }) => !clearings.has(start));
  const clear = async (due, report) => {
    for (const [index, { start }] of due.entries()) {
      report(`Clearing ${index + 1} of ${due.length}…`);
      await api.send("POST", `periods/${start}/clearing`);
    }
  };
  const button = (label, kind, due, named) =>
    actionButton({
      key: label,
      label,
      kind,
      question: `Clear ${named}? Bidding ends, and the prices are final.`,
      run: (report) => clear(due, report),
    });
  return [
    button("Clear this period", "primary", [period], show.period(period)),
    button(
      "Clear the whole day",
      null,
      open,
      `${count(open.length, "period")} of ${show.day(day)}`,
    ),
  ];
}
