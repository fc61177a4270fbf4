import { svg } from "../core/dom.js";

// Each state has a shape of its own, so that none is told by colour alone.
const PATHS = {
  good: "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13M5.2 8.2l2 2l3.6-4",
  info: "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13M8 7.5v3.5M8 5v.1",
  warning: "M2.5 2.5h11v11h-11zM8 5v3.5M8 11v.1",
  bad: "M8 1.8l6.7 12H1.3zM8 6.5v3M8 11.7v.1",
  binding: "M8 2l6 6l-6 6l-6-6z",
  waiting: "M8 1.5a6.5 6.5 0 1 0 0 13a6.5 6.5 0 0 0 0-13M8 4.5V8l2.3 1.5",
  previous: "M10 3.5L5.5 8l4.5 4.5",
  next: "M6 3.5L10.5 8L6 12.5",
  plus: "M8 3v10M3 8h10",
  minus: "M3 8h10",
  download: "M8 2v8.5M4.5 7L8 10.5L11.5 7M2.5 13.5h11",
};

export function icon(name) {
  const settings = { class: `icon ${name}`, viewBox: "0 0 16 16", "aria-hidden": "true" };
  return svg("svg", settings, svg("path", { d: PATHS[name] }));
}

/** The bare outline of the "binding", "bad" or "warning" icon, as path data for a drawing. */
export function shape(name, x, y, r) {
  if (name === "binding") return `M${x} ${y - r}l${r} ${r}l${-r} ${r}l${-r} ${-r}z`;
  if (name === "bad") return `M${x} ${y - 1.2 * r}l${1.1 * r} ${1.9 * r}h${-2.2 * r}z`;
  return `M${x - 0.8 * r} ${y - 0.8 * r}h${1.6 * r}v${1.6 * r}h${-1.6 * r}z`;
}
