import { h } from "../core/dom.js";
import { number } from "../core/format.js";
import { linkToPage } from "../core/route.js";

export function memberLink({ id, name }) {
  return h("a", { href: linkToPage("home", { member: id }) }, name ?? id);
}

export function memberLinks(members, most) {
  const links = members
    .slice(0, most)
    .map((member, index) => [index > 0 && ", ", memberLink(member)]);
  return [links, members.length > most && ` and ${number(members.length - most)} more`];
}

/** For the operator, who reaches a member's two pages from elsewhere. */
export function memberTabs({ isOperator, route }) {
  const tab = (page, title) => {
    const href = linkToPage(page, { member: route.member });
    return h(
      "a.button",
      { href, "aria-current": page === (route.page ?? "home") && "page" },
      title,
    );
  };
  return (
    isOperator && h("div.joined", tab("home", "Price and use"), tab("statements", "Statements"))
  );
}

/** A member's token opens its own pages, whatever the address says. */
export function loadMember({ api, me, route }) {
  return api.get(`prosumers/${encodeURIComponent(me.prosumer ?? route.member)}`);
}
