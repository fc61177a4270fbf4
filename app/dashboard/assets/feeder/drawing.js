// The feeder's shapes. All the lines, or all the buses, of one shade are a single path, so a town
// takes no more elements than a street.

import { svg } from "../core/dom.js";
import { shape } from "../parts/icons.js";
import { SHADES } from "./shading.js";
import { pathFromRoot } from "./tree.js";

const CHARACTER_WIDTH = 5.6;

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
  const wire = (node) => wireTo(node, layout);
  return [
    svg("path.supply", { d: pathFromRoot(chosen).map(wire).join("") }),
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
    layout.hasLabels &&
      svg(
        "g.labels",
        [...points.keys()].map((node) => label(node, layout, shading)),
      ),
    svg("path.ring", { d: circle(points.get(chosen), Math.max(radius, 3) + 3.5) }),
    ["binding", "bad"].map((icon) => markPath(icon, marks, layout, radius)),
  ];
}

function wireTo(node, { points, isUpright, stepX, stepY }) {
  const [from, to] = [points.get(node.parent), points.get(node)];
  if (!from || !to) return "";
  const turn = isUpright
    ? `V${from.y + stepY / 2}H${to.x}V${to.y}`
    : `H${from.x + stepX / 2}V${to.y}H${to.x}`;
  const isStraight = from.x === to.x || from.y === to.y;
  // A side run starts at the fork, or it would paint over the main run's first half.
  const fork = isUpright ? `M${from.x} ${from.y + stepY / 2}` : `M${from.x + stepX / 2} ${from.y}`;
  return (isStraight ? `M${from.x} ${from.y}` : fork) + turn;
}

function circle({ x, y }, r) {
  return `M${x - r} ${y}a${r} ${r} 0 1 0 ${2 * r} 0a${r} ${r} 0 1 0 ${-2 * r} 0`;
}

function label(node, { points, isUpright, stepX }, shading) {
  const { x, y } = points.get(node);
  const fits = Math.floor((isUpright ? stepX - 16 : stepX) / CHARACTER_WIDTH);
  const { id } = node.bus;
  const name = id.length > fits ? `…${id.slice(1 - fits)}` : id; // ids tend to differ at the end
  const [above, below] = isUpright
    ? [
        { x: x + 16, y: y - 2 },
        { x: x + 16, y: y + 10 },
      ]
    : [
        { x, y: y - 15 },
        { x, y: y + 23 },
      ];
  return svg(
    "g",
    { "text-anchor": isUpright ? "start" : "middle" },
    svg("text.name", above, name),
    svg("text.value", below, shading.text(node)),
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
