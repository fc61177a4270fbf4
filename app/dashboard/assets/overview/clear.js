import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { actionButton } from "../parts/buttons.js";

/** Whether a period with no price has begun, and the clock, with nothing overdue, has left it. */
export function isPassedOver(clock, { start }) {
  return Boolean(clock?.next_start) && clock.unpriced_periods === 0 && start <= clock.now;
}

/** The operator's buttons for what no schedule will clear. */
export function clearButtons({ api, show, market, isOperator }, view) {
  const { day, periods, period, clearings, network, clock, unclearedReading } = view;
  const isOperatorsJob = (each) =>
    !market.schedule || (unclearedReading && isPassedOver(clock, each));
  const open = periods.filter((each) => !clearings.has(each.start) && isOperatorsJob(each));
  if (!isOperator || !network || open.length === 0) return null;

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
