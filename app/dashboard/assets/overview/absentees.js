// Who has not bid for the chosen period, and who has no reading for it.

import { moment } from "../core/calendar.js";
import { count } from "../core/format.js";
import { indexBy } from "../core/sums.js";
import { memberLink } from "../member/links.js";
import { badge, card } from "../parts/cards.js";
import { table, textColumn } from "../parts/table.js";

const STAND_INS = { standing: "Its standing bid", metered: "Last week's reading", zero: "Zero" };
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

function bidsCard({ withoutBid: rows }, who, hint) {
  const tone = rows.every(({ source }) => source === "standing") ? "info" : "warning";
  const columns = [who, textColumn("Counted as", ({ source }) => STAND_INS[source])];
  return card(
    { title: "Bids", hint },
    rows.length === 0
      ? badge("good", "No bid is missing")
      : [
          badge(tone, `${count(rows.length, "member has", "members have")} not bid`),
          table({ label: "Members with no bid", columns, rows, pageSize: PAGE_SIZE }),
        ],
  );
}

function readingsCard({ withoutReading: rows, period }, who, hint) {
  const columns = [who, textColumn("Meter", ({ meter_id }) => meter_id)];
  const status = () => {
    if (rows.length === 0) return badge("good", "No reading is missing");
    if (period.end > moment()) return badge("waiting", "Due when the period has ended");
    return [
      badge("warning", `${count(rows.length, "member has", "members have")} no reading`),
      table({ label: "Members with no reading", columns, rows, pageSize: PAGE_SIZE }),
    ];
  };
  return card({ title: "Readings", hint }, status());
}
