// A member's month: its issued statement or, until the month is closed, the sums so far.

import { h } from "../core/dom.js";
import { count, kwh, percent } from "../core/format.js";
import { together } from "../core/lookups.js";
import { linkTo } from "../core/route.js";
import { selectMonth } from "../core/selection.js";
import { downloadButton } from "../parts/buttons.js";
import { card, empty, facts, pageHead, stats } from "../parts/cards.js";
import { monthPicker } from "../parts/pickers.js";
import { numberColumn, table, textColumn } from "../parts/table.js";
import { amountRows, withPrintedSaving } from "./amounts.js";
import { loadMember, memberTabs } from "./links.js";
import { paymentStat, savingStat } from "./use.js";

export async function statementsPage(context) {
  const { api, calendar, show } = context;
  const [member, month] = await Promise.all([loadMember(context), selectMonth(context)]);
  const query = { ...calendar.monthSpan(month), prosumer: member.id };
  const { sums, issued } = await together({
    sums: api.list("statements", query),
    issued: api.list("issued-statements", { prosumer: member.id }),
  });
  const statement =
    issued.find((each) => each.month === month) ?? sums.find((each) => each.periods > 0);
  const nothing = empty(
    `Nothing is settled in ${show.month(month)}`,
    "A period is settled once its readings are in.",
  );
  return [
    pageHead(
      "Statements",
      member.name ?? member.id,
      memberTabs(context),
      monthPicker(context, month),
    ),
    statement && summary(context, statement),
    h(
      "div.columns",
      statement ? statementCard(context, statement, query) : card({ title: "Statement" }, nothing),
      issuedCard(context, issued),
    ),
  ];
}

function summary({ show }, statement) {
  const { import_kwh, export_kwh, community_kwh, periods } = statement;
  return stats(
    paymentStat(show, statement.total, `${count(periods, "period")} settled`),
    savingStat(show, withPrintedSaving(show, statement).saving),
    [
      "Drawn",
      kwh(import_kwh),
      import_kwh > 0 && `${percent(community_kwh / import_kwh)} from neighbours`,
    ],
    ["Exported", kwh(export_kwh)],
  );
}

function statementCard(context, statement, query) {
  const { api, market, show } = context;
  const { number: serial, estimated_periods } = statement;
  const heading = serial
    ? {
        title: `Statement no. ${serial}`,
        hint: `Issued on ${show.date(statement.issued_at)}`,
        tools: statementFiles(context, statement),
      }
    : {
        title: "So far",
        hint: "The month is not closed, so these sums can still change.",
        tools: downloadButton("CSV", () =>
          api.download("statements.csv", query, `${market.id}-${statement.prosumer}.csv`),
        ),
      };
  return card(
    heading,
    facts(
      ["Drawn from neighbours", kwh(statement.community_kwh)],
      ["Drawn from the grid", kwh(statement.grid_kwh)],
      ...amountRows(show, statement),
      ["Total", show.money(statement.total), true],
      ["The same energy without the community", show.money(statement.standalone_bill)],
    ),
    estimated_periods > 0 &&
      h(
        "p.muted",
        `Your use is estimated in ${count(estimated_periods, "period")} that had no reading.`,
      ),
  );
}

function statementFiles({ api, market }, { number: serial }) {
  const file = (kind) => () =>
    api.download(`issued-statements/${serial}.${kind}`, {}, `${market.id}-${serial}.${kind}`);
  return [downloadButton("PDF", file("pdf")), downloadButton("CSV", file("csv"))];
}

function issuedCard({ show }, issued) {
  const link = ({ month }) => h("a", { href: linkTo({ month }) }, show.month(month));
  const columns = [
    textColumn("Month", ({ month }) => month, link),
    numberColumn("Number", "number", String),
    numberColumn("Saving", "saving", show.money),
    numberColumn("Total", "total", show.money),
  ];
  const rows = issued.map((statement) => withPrintedSaving(show, statement)).reverse();
  return card(
    { title: "Issued statements" },
    issued.length > 0
      ? table({ label: "Issued statements", columns, rows, pageSize: 12 })
      : empty("None yet", "The operator issues them by closing a month."),
  );
}
