import { count, kwh } from "../core/format.js";
import { indexBy, negated, sum, sumAmounts } from "../core/sums.js";
import { card, disclosure, empty, stats } from "../parts/cards.js";
import { chart } from "../parts/chart.js";
import { periodAxis } from "../parts/pickers.js";
import { numberColumn, table, textColumn } from "../parts/table.js";
import { withPrintedSaving } from "./amounts.js";

export function useCard(context, view) {
  const { readings, lines } = view;
  if (readings.length === 0 && lines.length === 0) {
    return card(
      { title: "Your use" },
      empty(
        "No readings for this day yet",
        "They appear when your meter's figures reach the market.",
      ),
    );
  }
  const readingAt = indexBy(readings, "start");
  const metered = view.periods.map(({ start }) => readingAt.get(start));
  const series = [
    { label: "Drawn", style: "drawn", bars: true, values: metered.map((each) => each?.import_kwh) },
    {
      label: "Exported",
      style: "exported",
      bars: true,
      values: metered.map((each) => each && -each.export_kwh),
    },
  ];
  return card(
    { title: "Your use" },
    stats(
      ["Drawn", kwh(sum(readings, "import_kwh"))],
      ["Exported", kwh(sum(readings, "export_kwh"))],
      ...(lines.length ? moneyStats(context, lines) : []),
    ),
    readings.length > 0 &&
      chart({
        label: "Your use by period",
        ...periodAxis(context, view),
        series,
        format: kwh,
        height: 190,
      }),
    lines.length > 0 && disclosure("Period by period", linesTable(context, lines)),
  );
}

function moneyStats({ show }, lines) {
  const [payment, standalone_bill] = ["payment", "standalone_bill"].map((field) =>
    sumAmounts(lines, field),
  );
  return [
    paymentStat(show, payment, `${count(lines.length, "period")} settled`),
    savingStat(show, withPrintedSaving(show, { payment, standalone_bill }).saving),
  ];
}

export function paymentStat(show, amount, note) {
  return [amount < 0 ? "You receive" : "You pay", show.money(unsigned(amount)), note];
}

export function savingStat(show, saving) {
  return [
    saving < 0 ? "Extra cost" : "Saving",
    show.money(unsigned(saving)),
    "Against the grid's rates alone",
  ];
}

function unsigned(amount) {
  return amount.replace("-", "");
}

function linesTable({ show }, lines) {
  const rows = lines.map((line) => ({ ...line, evened_out: negated(line.allocation) }));
  const period = (line) => show.period(line) + (line.estimated ? " (estimated)" : "");
  const columns = [
    textColumn("Period", period),
    numberColumn("Net use", "net_kwh", kwh),
    numberColumn("As bid", "cleared_kwh", kwh),
    numberColumn("Price", "price", show.price),
    numberColumn("Charged", "charge", show.price),
    numberColumn("Evened out", "evened_out", show.price),
    numberColumn("Losses", "losses", show.price),
    numberColumn("Payment", "payment", show.price),
  ];
  return table({ label: "Periods", columns, rows, pageSize: 12 });
}
