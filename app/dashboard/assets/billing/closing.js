// Closing a month, and the reconciliation of its statements against the grid's bill.

import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { labelOf } from "../core/wording.js";
import { downloadButton } from "../parts/buttons.js";
import { card, facts, warningsNotice } from "../parts/cards.js";
import { previewForm } from "../parts/preview-form.js";

const EXTRAS = [1, 2, 3];
const SPLITS = { share: "By share", kwh: "By kWh drawn" };

const RECONCILIATION = {
  nem_bill: "The grid's bill",
  corrections: "Corrections of earlier months",
  extras: "Extra costs",
  tax: "Tax",
  rounding: "Rounding to coins",
  statements_total: "All statements",
  balance: "Unexplained",
};

export function closingCard(context, month) {
  const { api, show, market } = context;
  const fields = [
    { name: "tax_rate", label: "Tax (%)", type: "number", placeholder: "0" },
    {
      name: "allow_incomplete",
      label: labelOf("allow_incomplete"),
      type: "checkbox",
      hint:
        "Before its end, or with periods not cleared or not metered. " +
        "The rest goes on the next statements.",
    },
  ];
  const extraFields = (n) => [
    { name: `extra${n}`, label: `Extra cost ${n}`, placeholder: "Metering fee", startsRow: true },
    { name: `amount${n}`, label: `Amount ${n} (${market.currency})`, type: "number" },
    { name: `split${n}`, label: `Split ${n}`, options: SPLITS },
  ];
  return card(
    { title: "Close the month", hint: "It issues numbered statements, which never change." },
    previewForm({
      key: month,
      fields,
      options: EXTRAS.flatMap(extraFields),
      optionsLabel: "Extra costs",
      label: `Close ${show.month(month)}`,
      send: (values, query) => api.send("POST", "closings", closingTerms(month, values), query),
      describe: (closing) => [h("p", coverage(closing)), reconciliation(context, closing)],
    }),
  );
}

function closingTerms(month, values) {
  const extra = (n) => ({
    name: values[`extra${n}`],
    amount: values[`amount${n}`],
    split: values[`split${n}`],
  });
  return {
    month,
    allow_incomplete: values.allow_incomplete,
    tax_rate: Number(((values.tax_rate ?? 0) / 100).toFixed(8)), // 8.1 / 100 is 0.08099999…
    extras: EXTRAS.map(extra).filter(({ name, amount }) => name !== null || amount !== null),
  };
}

export function reconciliationCard(context, closing) {
  const { market, month, warnings } = closing;
  const save = () =>
    context.api.download(
      `closings/${month}/reconciliation.csv`,
      {},
      `${market}-${month}-reconciliation.csv`,
    );
  return card(
    {
      title: "Reconciliation",
      hint: coverage(closing),
      tools: downloadButton("Reconciliation as CSV", save),
    },
    warningsNotice(warnings),
    reconciliation(context, closing),
  );
}

function coverage({ statements, periods, unbilled_periods }) {
  const rest = unbilled_periods
    ? `; ${count(unbilled_periods, "period")} not cleared or not settled`
    : "";
  return `${count(statements, "statement")} for ${count(periods, "period")}${rest}.`;
}

function reconciliation({ show }, closing) {
  const row = ([item, label]) => [
    label,
    show.exactMoney(closing.reconciliation[item]),
    item === "statements_total",
  ];
  return facts(...Object.entries(RECONCILIATION).map(row));
}
