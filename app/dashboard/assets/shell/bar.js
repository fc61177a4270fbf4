import { h } from "../core/dom.js";
import { linkToPage, refresh } from "../core/route.js";
import { forgetToken } from "../core/session.js";
import { giveUpUnsavedTokens } from "../setup/secrets.js";
import { ROLES } from "../setup/tokens.js";
import { pagesOf } from "./pages.js";

export function topBar(context = {}, page) {
  const { me, market, show, isHost } = context;
  const logo = h("img", { src: "assets/icon.svg", alt: "", width: 28, height: 28 });
  return h(
    "div.bar",
    h("div.brand", logo, h("strong", market?.name ?? market?.id ?? "feedermarket")),
    market && navigation(context, page),
    h(
      "div.account",
      market && h("span.clock", { title: market.timezone }, show.zonedTime(Date.now())),
      me && h("span.who", isHost ? "Host" : (me.prosumer ?? ROLES[me.role])),
      market && isHost && h("a", { href: "#page=markets" }, "Markets"),
      h("button.plain", { onclick: signOut }, "Sign out"),
    ),
  );
}

function navigation({ me }, current) {
  const pages = pagesOf(me.role);
  const marked = pages.includes(current) ? current.name : "members";
  const link = ({ name, title }) =>
    h("a", { href: linkToPage(name), "aria-current": name === marked && "page" }, title);
  return h("nav", { "aria-label": "Pages" }, pages.map(link));
}

function signOut() {
  if (!giveUpUnsavedTokens()) return;
  forgetToken();
  history.replaceState(null, "", location.pathname);
  refresh();
}
