// A chart over consecutive slots of time, such as a day's periods.
//
// A series is {label, style, values} and is drawn as steps; with `lows` too, as a band; with
// `bars: true`, as bars. A missing value leaves a gap. Marks are {label, icon, slots: [index]}.

import { h, svg } from "../core/dom.js";
import { widget } from "../core/widget.js";
import { chartFrame } from "./chart-frame.js";
import { icon, shape } from "./icons.js";

const KEY_STEPS = { ArrowLeft: -1, ArrowRight: 1, PageUp: -4, PageDown: 4, Home: -1e6, End: 1e6 };

export const chart = widget("time-chart", (model, self) => {
  const { label, slots, format, height = 230, chosen, onchoose } = model;
  const series = model.series.filter((each) => each?.values.some(Number.isFinite));
  const marks = (model.marks ?? []).filter((mark) => mark.slots.length > 0);
  const frame = chartFrame({ width: self.clientWidth, height, slots, series, format });

  const inView = Math.min(self.state.hovered ?? chosen, slots.length - 1);

  const choose = (index) => {
    const within = Math.min(Math.max(index, 0), slots.length - 1);
    self.update({ hovered: null });
    onchoose(within);
  };
  const onkeydown = (event) => {
    if (!(event.key in KEY_STEPS)) return;
    event.preventDefault();
    choose(chosen + KEY_STEPS[event.key]);
  };
  const spoken = series.map((each) => `${each.label} ${valueText(each, chosen, format)}`);
  const drawing = svg(
    "svg.chart",
    {
      viewBox: `0 0 ${self.clientWidth} ${height}`,
      height,
      tabindex: 0,
      role: "slider",
      "aria-label": label,
      "aria-valuemin": 0,
      "aria-valuemax": slots.length - 1,
      "aria-valuenow": chosen,
      "aria-valuetext": [slots[chosen].label, ...spoken].join(", "),
      onkeydown,
      onclick: (event) => choose(frame.slotAt(event)),
      onpointermove: (event) => self.update({ hovered: frame.slotAt(event) }),
      onpointerleave: () => self.update({ hovered: null }),
    },
    frame.column("hovered", inView),
    frame.column("chosen", chosen),
    frame.axes(),
    series.map((each) => svg("path", { class: classOf(each), d: outline(each, frame) })),
    marks.map((mark) => markRow(mark, frame)),
  );
  return [
    drawing,
    legend(slots[inView].label, series, marks, (each) => valueText(each, inView, format)),
  ];
});

/** The legend doubles as the read-out of the slot under the pointer. */
function legend(slotLabel, series, marks, valueOf) {
  const entry = (each) => h("li", swatch(each), each.label, h("b", valueOf(each)));
  return h(
    "ul.legend",
    h("li.slot", slotLabel),
    series.map(entry),
    marks.map((mark) => h("li", icon(mark.icon), mark.label)),
  );
}

function swatch(series) {
  const d = series.lows || series.bars ? "M2 1h16v8H2z" : "M0 5h20";
  const settings = { viewBox: "0 0 20 10", "aria-hidden": "true" };
  return svg("svg.swatch", settings, svg("path", { class: classOf(series), d }));
}

function classOf({ lows, bars, style }) {
  return `${lows || bars ? "area" : "line"} ${style}`;
}

function valueText({ values, lows, bars }, index, format) {
  if (!Number.isFinite(values[index])) return "–";
  const value = format(bars ? Math.abs(values[index]) : values[index]);
  const low = lows && format(lows[index]);
  return low && low !== value ? `${low} to ${value}` : value;
}

function outline({ values, lows, bars }, { x, y }) {
  const gap = bars ? (x(1) - x(0)) * 0.12 : 0;
  const piece = (value, i) => {
    if (!Number.isFinite(value)) return "";
    const [left, right] = [x(i) + gap, x(i + 1) - gap];
    if (lows || bars) return `M${left} ${y(value)}H${right}V${y(lows?.[i] ?? 0)}H${left}z`;
    const continues = Number.isFinite(values[i - 1]);
    return `${continues ? "V" : `M${left} `}${y(value)}H${right}`;
  };
  return values.map(piece).join("");
}

function markRow({ icon: name, slots }, { x, markY }) {
  const radius = Math.min(Math.max((x(1) - x(0)) * 0.42, 2.5), 4.5);
  const d = slots.map((index) => shape(name, x(index + 0.5), markY, radius)).join("");
  return svg("path", { class: `mark ${name}`, d });
}
