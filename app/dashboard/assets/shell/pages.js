import { billingPage } from "../billing/page.js";
import { homePage } from "../member/home.js";
import { statementsPage } from "../member/statements.js";
import { overviewPage } from "../overview/page.js";
import { marketsPage } from "../setup/markets.js";
import { membersPage } from "../setup/members.js";
import { setupPage } from "../setup/page.js";
import { tokensPage } from "../setup/tokens.js";

const PAGES = [
  { name: "overview", title: "Overview", load: overviewPage, roles: ["operator", "dso", "viewer"] },
  { name: "members", title: "Members", load: membersPage, roles: ["operator"] },
  { name: "billing", title: "Billing", load: billingPage, roles: ["operator"] },
  { name: "setup", title: "Set-up", load: setupPage, roles: ["operator", "dso"] },
  { name: "tokens", title: "Tokens", load: tokensPage, roles: ["operator"] },
  { name: "home", title: "Price and use", load: homePage, roles: ["prosumer"] },
  { name: "statements", title: "Statements", load: statementsPage, roles: ["prosumer"] },
];
const MARKETS = { name: "markets", title: "Markets", load: marketsPage };

export function pagesOf(role) {
  return PAGES.filter((page) => page.roles.includes(role));
}

/** The page that the route names, or else the role's first. An operator may open a member's. */
export function pageFor({ me, market, route, isOperator }) {
  if (!market) return MARKETS;
  const pages = pagesOf(isOperator && route.member ? "prosumer" : me.role);
  return pages.find((page) => page.name === route.page) ?? pages[0];
}
