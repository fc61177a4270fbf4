// The feeder's shapes. All the lines, or all the buses, of one shade are a single path, so a town
// takes no more elements than a street.

import { svg } from "../core/dom.js";
import { shape } from "../parts/icons.js";
import { SHADES } from "./shading.js";
import { pathFromRoot } from "./tree.js";

const CHARACTER_WIDTH = 6;
const ONE_LINE_WIDTH = 120;

/** A mark is {node, icon, isOnLine}. */
export function drawFeeder(layout, { shading, marks, chosen }) {
  const { points, stepX, stepY } = layout;
  const room = Math.min(stepX, stepY);
  const radius = Math.min(room * 0.3, 7);
  const byShade = Map.groupBy(points.keys(), shading.shade);
  const inShades = (name, outline) =>
    SHADES.toSorted((a, b) => Math.abs(a) - Math.abs(b)).map((shade) =>
      svg(`path.${name}`, {
        "data-shade": shade,
        d: (byShade.get(shade) ?? []).map(outline).join(""),
      }),
    );
  const wire = (node) => routeTo(node, layout).own;
  const supply = pathFromRoot(chosen).map((node) => routeTo(node, layout).whole);
  return [
    svg("path.halo", { d: circle(points.get(chosen), Math.max(radius, 3) + 8) }),
    svg("path.supply", { d: supply.join("") }),
    svg(
      "g.wires",
      { "stroke-width": Math.min(Math.max(room * 0.45, 0.8), 3) },
      inShades("wire", wire),
    ),
    radius >= 1.5 &&
      svg(
        "g.buses",
        { "stroke-width": radius / 4 },
        inShades("bus", (node) => circle(points.get(node), radius)),
      ),
    svg("g.labels", labels(layout, shading, chosen)),
    ["binding", "bad"].map((icon) => markPath(icon, marks, layout, radius)),
  ];
}

/** Path data from a bus's parent, by way of the fork halfway, to the bus. */
function routeTo(node, { points, isUpright, stepX, stepY }) {
  const [from, to] = [points.get(node.parent), points.get(node)];
  if (!from || !to) return { whole: "", own: "" };
  const fork = isUpright ? `${from.x} ${from.y + stepY / 2}` : `${from.x + stepX / 2} ${from.y}`;
  const rest = isUpright ? `H${to.x}V${to.y}` : `V${to.y}H${to.x}`;
  const whole = `M${from.x} ${from.y}L${fork}${rest}`;
  // A side run's own part starts at the fork, or its shade would paint over the main run's.
  return { whole, own: node === node.parent.children[0] ? whole : `M${fork}${rest}` };
}

function circle({ x, y }, r) {
  return `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
}

/** With no room for them all, the chosen bus alone has one, as if it had room. */
function labels(layout, shading, chosen) {
  if (!layout.hasLabels) return label(chosen, { ...layout, stepX: ONE_LINE_WIDTH }, shading);
  return [...layout.points.keys()].map((node) => label(node, layout, shading));
}

/** A bus's id and value: beside it on a phone, else above it, on one line if there is room. */
function label(node, { points, isUpright, stepX }, shading) {
  const { x, y } = points.get(node);
  const [id, value] = [node.bus.id, shading.text(node)];
  const isOneLine = !value || (!isUpright && stepX >= ONE_LINE_WIDTH);
  const room =
    Math.floor((isUpright ? stepX - 16 : stepX) / CHARACTER_WIDTH) -
    (isOneLine ? value.length + 1 : 0);
  const name = id.length > room ? `…${id.slice(1 - room)}` : id; // ids tend to differ at the end
  const left = isUpright ? x + 18 : x;
  const top = isUpright ? y - 2 : y - (isOneLine ? 18 : 28);
  return svg(
    "text",
    { x: left, y: top, "text-anchor": isUpright ? "start" : "middle", class: isOneLine && "roomy" },
    name,
    svg("tspan.value", isOneLine ? { dx: 5 } : { x: left, dy: 11 }, value),
  );
}

function markPath(icon, marks, { points, isUpright, stepX, stepY }, radius) {
  const outline = ({ node, isOnLine }) => {
    const { x, y } = points.get(node);
    if (!isOnLine) return shape(icon, x, y, Math.max(radius, 1.5) + 5.5);
    return isUpright ? shape(icon, x, y - stepY / 2, 7) : shape(icon, x - stepX / 2, y, 7);
  };
  const shown = marks.filter((mark) => mark.icon === icon && points.has(mark.node));
  return svg("path", { class: `limit ${icon}`, d: shown.map(outline).join("") });
}
