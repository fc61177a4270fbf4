// A host's markets.

import { h } from "../core/dom.js";
import { linkTo } from "../core/route.js";
import { card, pageHead } from "../parts/cards.js";
import { table, textColumn } from "../parts/table.js";
import { termsForm } from "./terms.js";

export async function marketsPage({ service }) {
  const rows = await service.list("markets");
  const title = ({ id, name }) => name ?? id;
  const link = (market) =>
    h("a", { href: linkTo({ market: market.id, page: null }) }, title(market));
  const columns = [
    textColumn("Market", title, link),
    textColumn("Id", ({ id }) => id),
    textColumn("Time zone", ({ timezone }) => timezone),
    textColumn("Currency", ({ currency }) => currency),
    textColumn("Runs", ({ schedule }) => (schedule ? "By itself" : "By hand")),
  ];
  const save = async (terms) => {
    const { id } = await service.send("POST", "markets", terms);
    location.hash = linkTo({ market: id, page: "setup" });
  };
  return [
    pageHead("Markets", rows.length === 0 && "This server has none yet."),
    rows.length > 0 && card({ title: "Open a market" }, table({ label: "Markets", columns, rows })),
    card(
      {
        title: "New market",
        hint: "The period, time zone and currency are fixed from its first clearing.",
      },
      termsForm({ label: "Create the market", save }),
    ),
  ];
}
