// Who has not bid for the chosen period, and who has no reading for it.

import { moment } from "../core/calendar.js";
import { count, number } from "../core/format.js";
import { indexBy } from "../core/sums.js";
import { memberLink } from "../member/links.js";
import { badge, card } from "../parts/cards.js";
import { table, textColumn } from "../parts/table.js";

const STAND_INS = { metered: "Last week's reading", zero: "Zero" };
const PAGE_SIZE = 5;

export function absenteeCards(context, view) {
  const members = view.members && indexBy(view.members, "id");
  const who = textColumn(
    "Member",
    ({ prosumer }) => (members && members.get(prosumer)?.name) || prosumer,
    ({ prosumer }) => (members ? memberLink(members.get(prosumer) ?? { id: prosumer }) : prosumer),
  );
  const hint = context.show.period(view.period);
  return [view.withoutBid && bidsCard(view, who, hint), readingsCard(view, who, hint)];
}

function bidsCard({ withoutBid }, who, period) {
  const rows = withoutBid.filter(({ source }) => source in STAND_INS);
  const standing = withoutBid.length - rows.length;
  const hint = standing ? `${period}, ${count(standing, "standing bid")}` : period;
  if (rows.length === 0) return card({ title: "Bids", hint, tools: badge("good", "None missing") });
  const columns = [who, textColumn("Counted as", ({ source }) => STAND_INS[source])];
  return card(
    { title: "Bids", hint, tools: badge("warning", `${number(rows.length)} missing`) },
    table({ label: "Members with no bid", columns, rows, pageSize: PAGE_SIZE }),
  );
}

function readingsCard({ withoutReading: rows, period }, who, hint) {
  const withBadge = (tone, text) => ({ title: "Readings", hint, tools: badge(tone, text) });
  if (rows.length === 0) return card(withBadge("good", "None missing"));
  if (period.end > moment()) return card(withBadge("waiting", "Due when the period ends"));
  const columns = [who, textColumn("Meter", ({ meter_id }) => meter_id)];
  return card(
    withBadge("warning", `${number(rows.length)} missing`),
    table({ label: "Members with no reading", columns, rows, pageSize: PAGE_SIZE }),
  );
}
