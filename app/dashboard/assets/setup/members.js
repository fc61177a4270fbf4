// The operator's list of members, and the forms for one of them.

import { h } from "../core/dom.js";
import { count, kw, number } from "../core/format.js";
import { loadMembers, loadNetwork } from "../core/lookups.js";
import { linkToPage } from "../core/route.js";
import { memberLink } from "../member/links.js";
import { actionButton } from "../parts/buttons.js";
import { card, disclosure, empty, notice, pageHead } from "../parts/cards.js";
import { form } from "../parts/form.js";
import { numberColumn, table, textColumn } from "../parts/table.js";
import { keepUntilSaved, newToken } from "./secrets.js";

export const MEMBER_COLUMNS = [
  textColumn("Id", ({ id }) => id),
  textColumn("Bus", ({ bus }) => bus),
  textColumn("Meter", ({ meter_id }) => meter_id),
  numberColumn("Share", "share", number),
  numberColumn("Connection limit", "connection_kw", kw),
];

const DETAILS = [
  { name: "name", label: "Name" },
  { name: "bus", label: "Bus", required: true },
  { name: "meter_id", label: "Meter", hint: "As its meter files name it" },
  { name: "share", label: "Share", type: "number", required: true, value: 1 },
  {
    name: "connection_kw",
    label: "Connection limit (kW)",
    type: "number",
    hint: "Bids and readings above it are refused. Empty: the market's limit",
  },
  { name: "import_limit_kw", label: "Import limit (kW)", type: "number" },
  { name: "export_limit_kw", label: "Export limit (kW)", type: "number" },
];

export async function membersPage(context) {
  const { show } = context;
  const [rows, network] = await Promise.all([loadMembers(context), loadNetwork(context)]);
  const columns = [
    textColumn("Member", ({ id, name }) => name ?? id, memberLink),
    ...MEMBER_COLUMNS,
    rows.some(({ left_at }) => left_at) &&
      textColumn(
        "Left",
        ({ left_at }) => left_at,
        ({ left_at }) => left_at && show.dateTime(left_at),
      ),
  ];
  const none = empty(
    "No members yet",
    "Add one below, or ",
    h("a", { href: linkToPage("setup") }, "upload a file"),
    ".",
  );
  return [
    pageHead("Members", count(rows.length, "member")),
    card(
      {
        title: "All members",
        hint: rows.length > 0 && "Open a member to change or end its membership.",
      },
      rows.length > 0 ? table({ label: "Members", columns, rows, pageSize: 20 }) : none,
    ),
    card(
      { title: "Add a member" },
      network
        ? newMemberForm(context)
        : feederFirst(h("a", { href: linkToPage("setup") }, "in the set-up")),
    ),
  ];
}

export function feederFirst(where) {
  return notice(
    "info",
    "Each member is at a bus of the feeder, so first store the feeder ",
    where,
    ".",
  );
}

function newMemberForm(context) {
  return form({
    fields: [{ name: "id", label: "Id", required: true }, ...DETAILS],
    label: "Add the member",
    async submit(details) {
      const member = await context.api.send("POST", "prosumers", details);
      keepUntilSaved(context, [member]);
      return member;
    },
    outcome: newToken,
  });
}

export function memberDetailsCard({ api }, member) {
  const path = `prosumers/${member.id}`;
  const remove = async () => {
    await api.send("DELETE", path);
    location.hash = linkToPage("members");
  };
  return card(
    {
      title: "Membership",
      hint: "Periods that are cleared keep the bus and the share that they had.",
    },
    disclosure(
      "Change or end it",
      form({
        fields: DETAILS.map((field) => ({ ...field, value: member[field.name] })),
        label: "Save the member",
        submit: (changes) => api.send("PATCH", path, changes),
        outcome: () => notice("good", "Saved."),
      }),
      actionButton({
        label: "End the membership",
        kind: "danger",
        question: `Does ${member.name ?? member.id} leave after the last cleared period?`,
        run: remove,
      }),
    ),
  );
}
