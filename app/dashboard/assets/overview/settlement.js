import { h } from "../core/dom.js";
import { count, kwh, number } from "../core/format.js";
import { actionButton } from "../parts/buttons.js";
import { card, facts } from "../parts/cards.js";

export function settlementCard(context, { balance, unsettled, clearings, span }) {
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
    unsettled && settleButtons(context, span, unsettled),
  );
}

/** For the unsettled periods of a span: one button for those with all readings, one for the rest. */
export function settleButtons({ api }, span, unsettled) {
  const complete = unsettled.filter(({ readings, members }) => readings >= members).length;
  const incomplete = unsettled.length - complete;
  const settle = (estimate_missing) => () =>
    api.send("POST", "settlements", { ...span, estimate_missing });
  return [
    incomplete > 0 && h("p.muted", `Readings are missing in ${count(incomplete, "period")}.`),
    unsettled.length > 0 &&
      h(
        "div.tools",
        complete > 0 &&
          actionButton({
            key: "settle",
            label: `Settle ${count(complete, "period")}`,
            kind: "primary",
            run: settle(false),
          }),
        incomplete > 0 &&
          actionButton({
            key: "estimate",
            label: "Settle on estimates",
            question:
              "Estimate the missing readings from a week before, or else as zero? A later reading corrects the estimate.",
            run: settle(true),
          }),
      ),
  ];
}
