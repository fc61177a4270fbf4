// Where each bus is drawn. As on a transit map, the longest run of a branch is a straight line, and
// the runs that leave it are packed beside it as closely as they fit.

import { longestRun } from "./tree.js";

const MARGIN = { along: 44, across: 40 };
const ROOMY = { along: 170, across: 54 };
const TALLEST = 560;
const LEAST_HEIGHT = 160;
const NARROW = 520;
const UPRIGHT_STEP = 44;
const LABEL_ROOM = { width: 40, height: 44 };

/** The points of `top`'s branch in a drawing of this width. On a phone a long feeder runs down. */
export function layOut(top, width) {
  const { cells, rows } = pack(top);
  const columns = top.reach + 1;
  const isUpright = width < NARROW && columns > rows;
  const wanted = isUpright
    ? columns * UPRIGHT_STEP + MARGIN.along
    : (rows - 1) * ROOMY.across + 2 * MARGIN.across;
  const height = Math.min(Math.max(wanted, LEAST_HEIGHT), isUpright ? 1.6 * TALLEST : TALLEST);
  const along = spread(columns, isUpright ? height : width, MARGIN.along, ROOMY.along);
  const across = isUpright
    ? spread(rows, width - LABEL_ROOM.width, MARGIN.across, ROOMY.along)
    : spread(rows, height, MARGIN.across, ROOMY.across);

  const points = new Map();
  for (const [node, { column, row }] of cells) {
    const [a, b] = [along.at(column), across.at(row)];
    points.set(node, isUpright ? { x: b, y: a } : { x: a, y: b });
  }
  const [stepX, stepY] = isUpright ? [across.step, along.step] : [along.step, across.step];
  const hasLabels = stepX >= LABEL_ROOM.width && stepY >= LABEL_ROOM.height;
  return { points, width, height, isUpright, stepX, stepY, hasLabels };
}

function pack(top) {
  const cells = new Map();
  const nextFreeRow = new Array(top.reach + 1).fill(0);
  const waiting = [{ node: top, column: 0 }];
  let rows = 0;
  // A stack, so that the runs farthest out are placed first and no line crosses another.
  while (waiting.length) {
    const { node: first, column: start } = waiting.pop();
    const end = start + first.reach + 1;
    const row = nextFreeRow.slice(start, end).reduce((a, b) => Math.max(a, b));
    nextFreeRow.fill(row + 1, start, end);
    rows = Math.max(rows, row + 1);
    for (const [step, node] of longestRun(first).entries()) {
      const column = start + step;
      cells.set(node, { column, row });
      for (const child of node.children.slice(1)) waiting.push({ node: child, column: column + 1 });
    }
  }
  return { cells, rows };
}

/** Evenly spaced positions, centred in a length. */
function spread(count, length, margin, widestStep) {
  const step = Math.min((length - 2 * margin) / Math.max(count - 1, 1), widestStep);
  const first = (length - step * (count - 1)) / 2;
  return { step, at: (index) => Math.round((first + index * step) * 10) / 10 };
}
