// A chart's scales and axes.

import { svg } from "../core/dom.js";

const MARGIN = { top: 20, right: 4, bottom: 22 };
const CHARACTER_WIDTH = 6.6;
const LEAST_TICK_GAP = 58;

/** A slot with a `tick` may be named on the time axis. */
export function chartFrame({ width, height, slots, series, format }) {
  const levels = roundLevels(series.flatMap(({ values, lows = [] }) => [...values, ...lows]));
  const [least, most] = [levels[0], levels.at(-1)];
  const left = 10 + CHARACTER_WIDTH * Math.max(...levels.map((level) => format(level).length));
  const bottom = height - MARGIN.bottom;
  const slotWidth = Math.max(width - left - MARGIN.right, 1) / slots.length;
  const x = (index) => left + index * slotWidth;
  const y = (value) => bottom - ((value - least) / (most - least)) * (bottom - MARGIN.top);

  const level = (value) => [
    svg("path", {
      class: value === 0 ? "grid zero" : "grid",
      d: `M${left} ${y(value)}H${x(slots.length)}`,
    }),
    svg("text.level", { x: left - 8, y: y(value) + 4 }, format(value)),
  ];
  const tick = (index) => svg("text.tick", { x: x(index), y: height - 5 }, slots[index].tick);
  return {
    x,
    y,
    markY: MARGIN.top / 2 - 1,
    axes: () => svg("g", levels.map(level), spacedTicks(slots, slotWidth).map(tick)),
    column: (name, index) => svg(`rect.${name}`, { x: x(index), width: slotWidth, height: bottom }),
    slotAt(event) {
      const offset = event.clientX - event.currentTarget.getBoundingClientRect().left;
      return Math.min(Math.max(Math.floor((offset - left) / slotWidth), 0), slots.length - 1);
    },
  };
}

/** About five round numbers that span the values and zero. */
function roundLevels(values) {
  const known = values.filter(Number.isFinite);
  const [least, most] = [Math.min(0, ...known), Math.max(0, ...known)];
  const rough = (most - least || 1) / 5;
  const magnitude = 10 ** Math.floor(Math.log10(rough));
  const step = magnitude * [1, 2, 5, 10].find((factor) => factor * magnitude >= rough * 0.999);
  const first = Math.floor(least / step);
  const last = Math.max(Math.ceil(most / step), first + 1);
  return Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
}

function spacedTicks(slots, slotWidth) {
  const named = [...slots.keys()].filter((index) => slots[index].tick);
  const gap = (slotWidth * slots.length) / named.length;
  const every = [1, 2, 3, 4, 6].find((step) => step * gap >= LEAST_TICK_GAP) ?? 12;
  return named.filter((_, position) => position % every === 0);
}
