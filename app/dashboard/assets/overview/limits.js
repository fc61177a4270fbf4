// The limits that a period's prices hold the feeder at, or could not hold it to.

import { h } from "../core/dom.js";
import { count, kva, kw, pu } from "../core/format.js";
import { linkTo } from "../core/route.js";
import { treeOf } from "../feeder/tree.js";
import { card } from "../parts/cards.js";
import { icon } from "../parts/icons.js";

const MOST_LISTED = 50;

const KINDS = {
  voltage: { name: (id) => `Voltage at ${id}`, unit: pu },
  line: { name: (id) => `Line ${id}`, unit: kva },
  total: { name: (id) => `Total ${id}`, unit: kw },
  prosumer: { name: (id) => `Member ${id}`, unit: kw },
};

/** Violations, the worst first, and then binding limits; each with its icon and its place. */
export function limitsReached({ result, network, members }) {
  const { root, nodes, fedBy } = treeOf(network);
  const busOf = new Map((members || []).map(({ id, bus }) => [id, bus]));
  const nodeOf = ({ kind, id }) =>
    ({
      voltage: nodes.get(id),
      line: fedBy.get(id),
      total: root,
      prosumer: nodes.get(busOf.get(id)),
    })[kind];
  const placed = (name) => (limit) => ({
    ...limit,
    icon: name,
    node: nodeOf(limit),
    isOnLine: limit.kind === "line",
  });
  const excess = ({ value, limit }) => Math.abs(value - limit) / (limit || 1);
  const violations = result.violations.toSorted((a, b) => excess(b) - excess(a));
  const violated = new Set(violations.map(({ kind, id }) => `${kind} ${id}`));
  const binding = result.binding.filter(({ kind, id }) => !violated.has(`${kind} ${id}`));
  return [...violations.map(placed("bad")), ...binding.map(placed("binding"))];
}

export function limitsCard(view) {
  const limits = limitsReached(view);
  const unlisted = limits.length - MOST_LISTED;
  return card(
    { title: "Limits", hint: limits.length === 0 && "None is reached in this period." },
    limits.length > 0 && h("ul.limits", limits.slice(0, MOST_LISTED).map(limitItem)),
    unlisted > 0 && h("p.muted", `${count(unlisted, "more is", "more are")} marked on the feeder.`),
  );
}

function limitItem({ kind, id, limit, value, icon: name, node }) {
  const { unit } = KINDS[kind];
  const title = KINDS[kind].name(id);
  return h(
    "li",
    icon(name),
    node ? h("a", { href: linkTo({ bus: node.bus.id }) }, title) : h("span", title),
    h(
      "span.muted",
      name === "bad" ? `${unit(value)}, limit ${unit(limit)}` : `held at ${unit(limit)}`,
    ),
  );
}
