import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { actionButton } from "../parts/buttons.js";

/** The operator's buttons in a market that has no schedule to clear it. */
export function clearButtons({ api, show, market, isOperator }, view) {
  const { day, periods, period, clearings, network } = view;
  const open = periods.filter(({ start }) => !clearings.has(start));
  if (!isOperator || market.schedule || !network || open.length === 0) return null;

  const button = (label, due, named) =>
    actionButton({
      key: `${label} ${day}`,
      label,
      question: `Clear ${named}? Bidding ends, and the prices are final.`,
      async run(report) {
        for (const [index, { start }] of due.entries()) {
          report(`Clearing ${index + 1} of ${due.length}…`);
          await api.send("POST", `periods/${start}/clearing`);
        }
      },
    });
  return h(
    "div.tools",
    open.includes(period) && button("Clear this period", [period], show.period(period)),
    button("Clear the whole day", open, `${count(open.length, "period")} of ${show.day(day)}`),
  );
}
