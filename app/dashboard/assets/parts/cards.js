// The pieces that pages are laid out from. A tone is "good", "info", "waiting", "warning" or "bad".

import { h } from "../core/dom.js";
import { capitalised } from "../core/format.js";
import { reworded } from "../core/wording.js";
import { icon } from "./icons.js";

export function pageHead(title, subtitle, ...tools) {
  return h(
    "div.page-head",
    h("div", h("h1", { tabindex: -1 }, title), subtitle && h("p.muted", subtitle)),
    h("div.tools", tools),
  );
}

export function card({ title, key = title, hint, tools }, ...content) {
  return h(
    "section.card",
    { "data-key": key, "aria-label": title },
    h(
      "header",
      h("div", h("h2", title), hint && h("p.muted", hint)),
      tools && h("div.tools", tools),
    ),
    content,
  );
}

export function stats(...items) {
  const stat = ([label, value, note]) =>
    h("div", h("dt", label), h("dd.figure", value), note && h("dd.muted", note));
  return h("dl.stats", items.filter(Boolean).map(stat));
}

/** Rows of [label, value]; a third entry of true sets a row off as a total. */
export function facts(...rows) {
  const fact = ([label, value, isTotal]) =>
    h("div", { class: isTotal && "total" }, h("dt", label), h("dd", value));
  return h("dl.facts", rows.filter(Boolean).map(fact));
}

export function badge(tone, text) {
  return h(`span.badge.${tone}`, icon(tone), text);
}

export function notice(tone, ...content) {
  const role = tone === "bad" ? "alert" : "status";
  return h(`div.notice.${tone}`, { role }, icon(tone), h("div", content));
}

export function errorNotice(error) {
  // A message that starts with the name of a field or a file keeps its spelling.
  const message = reworded(error.message);
  return notice("bad", /^\S*[_.:=]/.test(message) ? message : capitalised(message));
}

export function warningsNotice(warnings = []) {
  const items = warnings.map((text) => h("li", reworded(text)));
  return items.length > 0 && notice("warning", h("ul", items));
}

export function empty(title, ...advice) {
  return h("div.empty", h("strong", title), advice.length > 0 && h("p.muted", advice));
}

export function disclosure(summary, ...content) {
  return h("details", { "data-key": summary }, h("summary", summary), h("div.stack", content));
}
