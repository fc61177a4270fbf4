import { moment } from "../core/calendar.js";
import { h } from "../core/dom.js";
import { count, kwh, number } from "../core/format.js";
import { actionButton } from "../parts/buttons.js";
import { card, facts } from "../parts/cards.js";

export function settlementCard(context, { balance, unsettled, clearings }) {
  const { show } = context;
  return card(
    { title: "Settlement", hint: "The whole day" },
    facts(
      ["Periods settled", `${number(balance.periods)} of ${number(clearings.size)} cleared`],
      balance.estimated_periods > 0 && ["On estimates", number(balance.estimated_periods)],
      ["Shared among members", kwh(balance.community_kwh)],
      ["Members' payments", show.money(balance.payments)],
      ["The grid's bill", show.money(balance.nem_bill)],
      ["Operator's balance", show.exactMoney(balance.balance), true],
    ),
    unsettled.length > 0 && settleButtons(context, unsettled),
  );
}

/** The periods that could be settled: those with all their readings, and those that have ended. */
export function dueToSettle(unsettled) {
  return unsettled.filter((period) => isMetered(period) || period.end <= moment());
}

function isMetered({ readings, members }) {
  return readings >= members;
}

/** One button for the due periods that have all their readings, and one for the rest. */
export function settleButtons({ api }, due) {
  const [metered, unmetered] = [due.filter(isMetered), due.filter((each) => !isMetered(each))];
  const settle = (periods, estimate_missing) => () =>
    api.send("POST", "settlements", {
      start: periods[0].start,
      end: periods.at(-1).end,
      estimate_missing,
    });
  return [
    unmetered.length > 0 &&
      h("p.muted", `Readings are missing in ${count(unmetered.length, "period")}.`),
    h(
      "div.tools",
      metered.length > 0 &&
        actionButton({
          key: "settle",
          label: `Settle ${count(metered.length, "period")}`,
          kind: "primary",
          run: settle(metered, false),
        }),
      unmetered.length > 0 &&
        actionButton({
          key: "estimate",
          label: "Settle on estimates",
          question: "Estimate the missing readings from a week before, or else as zero?",
          run: settle(unmetered, true),
        }),
    ),
  ];
}
