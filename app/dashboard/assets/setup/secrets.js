// Tokens that were just made. The API shows each one only once.

import { h } from "../core/dom.js";
import { saveCsv } from "../core/files.js";
import { count } from "../core/format.js";
import { signInLink } from "../core/session.js";
import { downloadButton } from "../parts/buttons.js";
import { notice } from "../parts/cards.js";

const unsaved = new Map(); // by token; in memory only, so that no secret is left on the disk

addEventListener("beforeunload", (event) => {
  if (unsaved.size > 0) event.preventDefault();
});

export function newToken({ token }) {
  if (!token) return notice("info", "This member is registered already, and keeps its token.");
  const onfocus = (event) => event.target.select();
  const oncopy = () => unsaved.delete(token);
  const copyable = (label, value) =>
    h(
      "label.field",
      h("span", label),
      h("input.secret", { readonly: true, value, onfocus, oncopy }),
    );
  return h(
    "div.outcome.stack",
    notice("good", "Copy it now: it is shown only once. Whoever has the link is signed in."),
    copyable("New token", token),
    copyable("Sign-in link", signInLink(token)),
  );
}

export function newMemberTokens(market, members) {
  const registered = members.filter(({ token }) => token);
  return (
    registered.length > 0 && [
      notice(
        "warning",
        `Download the ${count(registered.length, "new token")} now: they are shown only once.`,
      ),
      downloadButton("Tokens as CSV", () => save(market.id, registered)),
    ]
  );
}

/** Keeps new members' tokens on offer, on every page, until they are downloaded or copied. */
export function keepUntilSaved({ me, market }, members) {
  for (const { id, token } of members) {
    if (token) unsaved.set(token, { id, token, market: market.id, shownTo: me.token_id });
  }
}

export function unsavedTokenNotices({ me }) {
  const own = [...unsaved.values()].filter(({ shownTo }) => shownTo === me.token_id);
  const reminder = ([market, members]) =>
    notice(
      "warning",
      h("p", `Not saved yet, and lost with this tab: ${count(members.length, "new token")}.`),
      downloadButton("Download the new tokens", () => save(market, members)),
    );
  return [...Map.groupBy(own, ({ market }) => market)].map(reminder);
}

/** False if the user would rather stay, and save them. */
export function giveUpUnsavedTokens() {
  const question = "New members' tokens are not saved, and cannot be shown again. Sign out anyway?";
  if (unsaved.size > 0 && !confirm(question)) return false;
  unsaved.clear();
  return true;
}

function save(marketId, members) {
  const rows = members.map(({ id, token }) => [id, token, signInLink(token)]);
  saveCsv([["prosumer", "token", "link"], ...rows], `${marketId}-tokens.csv`);
  for (const { token } of members) unsaved.delete(token);
}
