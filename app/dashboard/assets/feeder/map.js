// The feeder as a tree to click and step through. Zooming in shows one branch alone.

import { h, svg } from "../core/dom.js";
import { count } from "../core/format.js";
import { highest } from "../core/sums.js";
import { widget } from "../core/widget.js";
import { iconButton } from "../parts/buttons.js";
import { icon } from "../parts/icons.js";
import { drawFeeder } from "./drawing.js";
import { layOut } from "./layout.js";
import { largerBranch, pathFromRoot, smallerBranch } from "./tree.js";

export const feederMap = widget("feeder-map", (model, self) => {
  const { tree, chosen, onchoose } = model;
  const top = branchInView(tree.nodes.get(self.state.topId) ?? tree.root, chosen);
  const layout = layOut(top, self.clientWidth);
  const zoom = (node) => {
    self.update({ topId: node.bus.id });
    if (!pathFromRoot(chosen).includes(node)) onchoose(node);
  };
  const zoomTo = (node) => node && node !== top && (() => zoom(node));

  const onkeydown = (event) => {
    const moves = neighbours(chosen);
    if (!(event.key in moves)) return;
    event.preventDefault();
    if (moves[event.key]) onchoose(moves[event.key]);
  };
  const drawing = svg(
    "svg.feeder",
    {
      viewBox: `0 0 ${layout.width} ${layout.height}`,
      height: layout.height,
      tabindex: 0,
      role: "application",
      "aria-label": "Feeder. Left and right follow the line; up and down change branch.",
      onkeydown,
      onclick: (event) => onchoose(nearest(event, layout)),
    },
    drawFeeder(layout, model),
  );
  const buses = count(top.size, "bus", "buses");
  const controls = h(
    "div.zoom",
    h("span.muted", top === tree.root ? buses : `${buses} from ${top.bus.id} on`),
    iconButton("minus", "Zoom out", zoomTo(largerBranch(top))),
    iconButton("plus", "Zoom in", zoomTo(smallerBranch(top, chosen))),
  );
  return [drawing, h("div.map-foot", legend(model.shading), controls)];
});

/** The branch that was zoomed to, widened until it holds the chosen bus. */
function branchInView(zoomed, chosen) {
  const aboveChosen = new Set(pathFromRoot(chosen));
  return pathFromRoot(zoomed).findLast((node) => aboveChosen.has(node));
}

function neighbours(node) {
  const siblings = node.parent?.children ?? [];
  const position = siblings.indexOf(node);
  return {
    ArrowLeft: node.parent,
    ArrowRight: node.children[0],
    ArrowUp: siblings[position - 1],
    ArrowDown: siblings[position + 1],
  };
}

function nearest(event, { points }) {
  const { left, top } = event.currentTarget.getBoundingClientRect();
  const distance = ({ x, y }) => Math.hypot(event.clientX - left - x, event.clientY - top - y);
  return highest([...points.keys()], (node) => -distance(points.get(node)));
}

function legend({ ramp, caption }) {
  if (!caption) return null;
  const swatch = (shade) => h("i", { "data-shade": shade });
  return h(
    "ul.legend",
    ramp && h("li", ramp.ends[0], h("span.ramp", ramp.shades.map(swatch)), ramp.ends[1]),
    h("li", caption),
    h("li", icon("binding"), "At its limit"),
    h("li", icon("bad"), "Past its limit"),
  );
}
