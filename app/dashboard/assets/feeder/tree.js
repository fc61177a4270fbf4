// A network as a tree of nodes: {bus, line, parent, children, size, reach}. `line` feeds the bus,
// `size` counts the buses of its branch, and `reach` the lines to the branch's farthest end.

const ZOOM_FACTOR = 3;

const trees = new WeakMap();

/** {root, nodes: bus id → node, fedBy: line id → node} */
export function treeOf(network) {
  if (!trees.has(network)) trees.set(network, grow(network));
  return trees.get(network);
}

export function pathFromRoot(node) {
  const path = [];
  for (let step = node; step; step = step.parent) path.push(step);
  return path.reverse();
}

/** A branch of about a third of `top`'s size: around `chosen`, or if that is `top`, beyond it. */
export function smallerBranch(top, chosen) {
  const path = chosen === top ? longestRun(top) : pathFromRoot(chosen);
  const forks = path.filter((node) => node.size > 1 && node.size < top.size);
  return forks.find((node) => node.size <= top.size / ZOOM_FACTOR) ?? forks.at(-1);
}

/** From a node to the farthest end of its branch. */
export function longestRun(node) {
  const run = [];
  for (let step = node; step; step = step.children[0]) run.push(step);
  return run;
}

export function largerBranch(top) {
  const path = pathFromRoot(top);
  return path.findLast((node) => node.size >= top.size * ZOOM_FACTOR) ?? path[0];
}

function grow(network) {
  const blank = (bus) => ({ bus, line: null, parent: null, children: [], size: 1, reach: 0 });
  const nodes = new Map(network.buses.map((bus) => [bus.id, blank(bus)]));
  const ends = network.lines.flatMap((line) => [
    { line, near: line.from_bus, far: line.to_bus },
    { line, near: line.to_bus, far: line.from_bus },
  ]);
  const endsAt = Map.groupBy(ends, (end) => end.near);

  const outwards = [nodes.get(network.slack_bus)];
  for (const parent of outwards) {
    for (const { line, far } of endsAt.get(parent.bus.id) ?? []) {
      if (line === parent.line) continue;
      const child = Object.assign(nodes.get(far), { line, parent });
      parent.children.push(child);
      outwards.push(child);
    }
  }
  for (const node of outwards.toReversed()) {
    node.children.sort((a, b) => b.reach - a.reach);
    node.reach = node.children.length ? node.children[0].reach + 1 : 0;
    if (node.parent) node.parent.size += node.size;
  }
  const fedBy = new Map(outwards.slice(1).map((node) => [node.line.id, node]));
  return { root: outwards[0], nodes, fedBy };
}
