import { addDays, moment } from "../core/calendar.js";
import { actionButton } from "../parts/buttons.js";
import { badge, card, empty, pageHead } from "../parts/cards.js";
import { form } from "../parts/form.js";
import { table, textColumn } from "../parts/table.js";
import { newToken } from "./secrets.js";

export const ROLES = {
  prosumer: "Member",
  viewer: "Viewer",
  dso: "Grid company",
  operator: "Operator",
};

const LIST_SECONDS = 60;
const FIELDS = [
  { name: "role", label: "Role", options: ROLES },
  { name: "prosumer", label: "Member's id", hint: "Only for the role Member" },
  { name: "name", label: "Note", hint: "Who or what it is for" },
  { name: "expires_at", label: "Last day", type: "date", hint: "Empty: until it is revoked" },
];

export async function tokensPage(context) {
  const { api, calendar } = context;
  const tokens = await api.remember("tokens", LIST_SECONDS, () => api.list("tokens"));
  const submit = ({ expires_at: lastDay, ...request }) =>
    api.send("POST", "tokens", {
      ...request,
      expires_at: lastDay && calendar.midnight(addDays(lastDay, 1)),
    });
  return [
    pageHead("Tokens", "A token opens this market, in one role, to a person or an app."),
    card(
      { title: "Hand out a token" },
      form({ fields: FIELDS, label: "Make the token", submit, outcome: newToken }),
    ),
    card(
      { title: "Handed out" },
      tokens.length > 0 ? tokenTable(context, tokens) : empty("None yet"),
    ),
  ];
}

function stateOf({ revoked_at, expires_at }) {
  if (revoked_at) return "Revoked";
  return expires_at && expires_at <= moment() ? "Expired" : "Valid";
}

function tokenTable(context, tokens) {
  const { show } = context;
  const date = (title, field) =>
    textColumn(
      title,
      (token) => token[field],
      (token) => token[field] && show.dateTime(token[field]),
    );
  const columns = [
    textColumn("Role", ({ role }) => ROLES[role]),
    textColumn("Member", ({ prosumer }) => prosumer),
    textColumn("Note", ({ name }) => name),
    date("Made", "created_at"),
    date("Expires", "expires_at"),
    textColumn("State", stateOf, (token) =>
      stateOf(token) === "Valid" ? revokeButton(context, token) : badge("info", stateOf(token)),
    ),
  ];
  const rows = tokens.toSorted((a, b) => b.created_at.localeCompare(a.created_at));
  return table({ label: "Tokens", columns, rows });
}

function revokeButton({ api, me }, { id, role, prosumer, name }) {
  const holder =
    id === me.token_id
      ? "that you are signed in with"
      : `of ${name ?? prosumer ?? `this ${ROLES[role].toLowerCase()}`}`;
  return actionButton({
    key: id,
    label: "Revoke",
    kind: "small danger",
    question: `Revoke the token ${holder}? It stops working at once.`,
    run: () => api.send("DELETE", `tokens/${id}`),
  });
}
