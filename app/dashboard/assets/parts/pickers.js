import { addDays, addMonths, isDay } from "../core/calendar.js";
import { h } from "../core/dom.js";
import { choose } from "../core/route.js";
import { iconButton } from "./buttons.js";

export function periodPicker({ show }, { day, periods, period }) {
  const chooseDay = (other) => isDay(other) && choose({ day: other, at: null });
  const chooseStart = (at) => choose({ day, at });
  const step = (by) => {
    const neighbour = periods[periods.indexOf(period) + by];
    return neighbour && (() => chooseStart(neighbour.start));
  };
  const option = (each) => h("option", { value: each.start }, show.period(each));
  const field = (label, value, onchoose) => ({
    "aria-label": label,
    value,
    onchange: (event) => onchoose(event.target.value),
  });
  return [
    h(
      "div.joined",
      iconButton("previous", "Previous day", () => chooseDay(addDays(day, -1))),
      h("input", { type: "date", ...field("Day", day, chooseDay) }),
      iconButton("next", "Next day", () => chooseDay(addDays(day, 1))),
    ),
    h(
      "div.joined",
      iconButton("previous", "Previous period", step(-1)),
      h("select", field("Period", period.start, chooseStart), periods.map(option)),
      iconButton("next", "Next period", step(1)),
    ),
    h("button", { onclick: () => choose({ day: "now", at: null }) }, "Now"),
  ];
}

export function monthPicker({ show }, month) {
  const step = (by) => () => choose({ month: addMonths(month, by) });
  return h(
    "div.joined",
    iconButton("previous", "Previous month", step(-1)),
    h("output", { "aria-label": "Month" }, show.month(month)),
    iconButton("next", "Next month", step(1)),
  );
}

/** What a chart of the day needs in order to show the chosen period, and to choose another. */
export function periodAxis({ show }, { day, periods, period }) {
  const slot = (each) => {
    const time = show.time(each.start);
    return { label: show.period(each), tick: time.endsWith("00") && time };
  };
  return {
    slots: periods.map(slot),
    chosen: periods.indexOf(period),
    onchoose: (index) => choose({ day, at: periods[index].start }),
  };
}

export function dayCaption({ show }, { day, isLatestCleared }) {
  return isLatestCleared ? `${show.day(day)}, the latest cleared day` : show.day(day);
}
