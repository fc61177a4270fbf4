// The operator's month: every member's statement, and closing it.

import { h } from "../core/dom.js";
import { count, kwh, number } from "../core/format.js";
import { loadMembers, together } from "../core/lookups.js";
import { linkToPage } from "../core/route.js";
import { selectMonth } from "../core/selection.js";
import { indexBy, sumAmounts } from "../core/sums.js";
import { withPrintedSaving } from "../member/amounts.js";
import { dueToSettle, settleButtons } from "../overview/settlement.js";
import { downloadButton } from "../parts/buttons.js";
import { card, empty, pageHead, stats } from "../parts/cards.js";
import { monthPicker } from "../parts/pickers.js";
import { numberColumn, table, textColumn } from "../parts/table.js";
import { closingCard, reconciliationCard } from "./closing.js";

const SUMS_SECONDS = 60;

export async function billingPage(context) {
  const view = await loadView(context);
  const { month, closing, unsettled, statements, missedBids } = view;
  const { show } = context;
  const state = closing ? `Closed on ${show.date(closing.issued_at)}` : "Not closed yet";
  return [
    pageHead("Billing", state, monthPicker(context, month)),
    summary(context, view),
    unsettled.length > 0 &&
      card(
        {
          title: "Still to settle",
          hint: closing && "What changes now goes on the next month's statements.",
        },
        settleButtons(context, unsettled),
      ),
    statementsCard(context, view),
    closing
      ? reconciliationCard(context, closing)
      : statements.length > 0 && closingCard(context, month),
    missedBids.length > 0 && missedBidsCard(view),
  ];
}

async function loadView(context) {
  const { api, calendar, show } = context;
  const month = await selectMonth(context);
  const span = calendar.monthSpan(month);
  const closing = (await api.list("closings")).find((each) => each.month === month);
  const sums = (path, query) =>
    api.remember(`${path} ${month}`, SUMS_SECONDS, () => api.list(path, query));
  const loaded = await together({
    members: loadMembers(context).then((members) => indexBy(members, "id")),
    balance: api.get("balance", span),
    unsettled: api.list("unsettled-periods", span).then(dueToSettle),
    statements: closing ? sums("issued-statements", { month }) : sums("statements", span),
    missedBids: sums("missed-bids", span),
  });
  const statements = loaded.statements.map((each) => withPrintedSaving(show, each));
  return { month, span, closing, ...loaded, statements };
}

function summary({ show }, { balance, statements }) {
  return stats(
    [
      "Members' payments",
      show.money(balance.payments),
      `${count(balance.periods, "period")} settled`,
    ],
    ["The grid's bill", show.money(balance.nem_bill), `For a net ${kwh(balance.net_kwh)}`],
    ["Operator's balance", show.exactMoney(balance.balance), "Payments less the bill"],
    [
      "Members' saving",
      show.money(sumAmounts(statements, "saving")),
      `${kwh(balance.community_kwh)} shared`,
    ],
  );
}

function memberColumn({ members, month }) {
  const name = ({ prosumer }) => members.get(prosumer)?.name ?? prosumer;
  const link = (row) =>
    h("a", { href: linkToPage("statements", { member: row.prosumer, month }) }, name(row));
  return textColumn("Member", name, link);
}

function statementsCard({ api, market, show }, view) {
  const { month, span, closing, statements: rows } = view;
  if (rows.length === 0) {
    const advice = "Statements sum the periods that are cleared, metered and settled.";
    return card(
      { title: "Statements" },
      empty(`Nothing is settled in ${show.month(month)}`, advice),
    );
  }
  const [path, query] = closing ? [`closings/${month}/statements.csv`] : ["statements.csv", span];
  const columns = [
    memberColumn(view),
    closing && numberColumn("Number", "number", String),
    numberColumn("Drawn", "import_kwh", kwh),
    numberColumn("From neighbours", "community_kwh", kwh),
    numberColumn("Exported", "export_kwh", kwh),
    numberColumn("Saving", "saving", show.money),
    numberColumn("Total", "total", show.money),
  ];
  return card(
    {
      title: "Statements",
      hint: "A negative total is paid to the member.",
      tools: downloadButton("All as CSV", () =>
        api.download(path, query, `${market.id}-${month}.csv`),
      ),
    },
    table({ label: "Statements", columns, rows }),
  );
}

function missedBidsCard(view) {
  const columns = [
    memberColumn(view),
    numberColumn("Periods", "periods", number),
    numberColumn("With no bid", "no_bid", number),
    numberColumn("Far from the bid", "off_bid", number),
    numberColumn("By", "off_bid_kwh", kwh),
    numberColumn("Past its limit", "above_envelope", number),
  ];
  return card(
    { title: "Missed bids", hint: "Members whose meters did not do what was cleared for them." },
    table({ label: "Missed bids", columns, rows: view.missedBids, pageSize: 5 }),
  );
}
