// Tokens that were just made. The API shows each one only once.

import { h } from "../core/dom.js";
import { saveCsv } from "../core/files.js";
import { count } from "../core/format.js";
import { signInLink } from "../core/session.js";
import { downloadButton } from "../parts/buttons.js";
import { notice } from "../parts/cards.js";

export function newToken({ token }) {
  if (!token) return notice("info", "This member is registered already, and keeps its token.");
  const copyable = (label, value) =>
    h(
      "label.field",
      h("span", label),
      h("input.secret", { readonly: true, value, onfocus: (event) => event.target.select() }),
    );
  return h(
    "div.outcome.stack",
    notice("good", "Copy it now: it is shown only once. Whoever has the link is signed in."),
    copyable("New token", token),
    copyable("Sign-in link", signInLink(token)),
  );
}

export function newMemberTokens(market, members) {
  const rows = members
    .filter(({ token }) => token)
    .map(({ id, token }) => [id, token, signInLink(token)]);
  const save = () => saveCsv([["prosumer", "token", "link"], ...rows], `${market.id}-tokens.csv`);
  return (
    rows.length > 0 && [
      notice(
        "warning",
        `Download the ${count(rows.length, "new token")} now: they are shown only once.`,
      ),
      downloadButton("Tokens as CSV", save),
    ]
  );
}
