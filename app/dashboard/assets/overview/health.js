// Whether the market is well: its clock now, and the periods of the day on show.

import { h } from "../core/dom.js";
import { capitalised, count } from "../core/format.js";
import { linkTo, linkToPage } from "../core/route.js";
import { reworded } from "../core/wording.js";
import { icon } from "../parts/icons.js";
import { clearButtons } from "./clear.js";

const HEADLINES = {
  bad: "The market needs attention",
  warning: "The market runs, with warnings",
  info: "The market is not set up yet",
  good: "The market is well",
};
const DUTIES = { pricing: "Pricing", catching_up: "Catching up", settling: "Settling" };

const PERIOD_TROUBLES = [
  ["bad", (each) => each.violation_count > 0, "Prices could not hold every limit in"],
  [
    "bad",
    (each) => each.status === "fallback",
    "The solver failed and prices ignored the network in",
  ],
  ["warning", (each) => each.late, "Prices were published late in"],
];

export function healthPanel(context, view) {
  const findings = [
    ...setupFindings(view),
    ...clockFindings(context, view),
    ...periodFindings(context, view),
    unclearedFinding(context, view),
    ...moneyFindings(context, view),
  ].filter(Boolean);
  const tone =
    Object.keys(HEADLINES).find((each) => findings.some(([of]) => of === each)) ?? "good";
  const item = ([kind, ...text]) => h("li", icon(kind), h("span", text));
  return h(
    "section.health",
    { "data-tone": tone, "aria-label": "Health" },
    h(
      "header",
      icon(tone),
      h("h2", { "aria-live": "polite" }, HEADLINES[tone]),
      h("p", routine(context, view)),
      clearButtons(context, view),
    ),
    findings.length > 0 && h("ul", findings.map(item)),
  );
}

function routine({ market, show }, { clock, clearings, periods }) {
  const cleared = `${clearings.size} of ${periods.length} periods cleared.`;
  if (!market.schedule) return `${cleared} No schedule: the operator clears and settles.`;
  if (!clock?.next_gate_at) return cleared;
  const gate = `bids for ${show.time(clock.next_start)} close at ${show.time(clock.next_gate_at)}`;
  const outlook = clock.state === "running" ? `The clock is running; ${gate}` : capitalised(gate);
  return `${cleared} ${outlook}.`;
}

function setupFindings({ network, members }) {
  const missing = network === null ? "a feeder" : members?.length === 0 && "members";
  const link = h("a", { href: linkToPage("setup") }, "Go to the set-up");
  return [missing && ["info", `It still needs ${missing}. `, link]];
}

function clockFindings({ show }, { clock }) {
  if (!clock) return [];
  const failure = ({ duty, start, detail }) => {
    const when = start ? ` for ${show.dateTime(start)}` : "";
    return ["bad", `${DUTIES[duty]} fails${when}: ${reworded(detail)}.`];
  };
  const overdue = `The clock is behind: ${count(clock.unpriced_periods, "period")} overdue.`;
  return [...clock.problems.map(failure), clock.unpriced_periods > 0 && ["warning", overdue]];
}

function periodFindings({ show }, { day, clearings }) {
  return PERIOD_TROUBLES.map(([tone, applies, text]) => {
    const found = [...clearings.values()].filter(applies);
    if (found.length === 0) return null;
    const first = h("a", { href: linkTo({ day, at: found[0].start }) }, show.period(found[0]));
    return [tone, `${text} ${count(found.length, "period")}, first at `, first, "."];
  });
}

function unclearedFinding({ show }, { day, periods, unclearedReading: reading }) {
  if (!reading) return null;
  const period = periods.find(({ start }) => start === reading.start);
  const first = h("a", { href: linkTo({ day, at: period.start }) }, show.period(period));
  return [
    "warning",
    "Readings are not billed until their periods are cleared, first at ",
    first,
    ".",
  ];
}

function moneyFindings({ show }, { balance, unsettled }) {
  const isOff = balance && Number(balance.balance) !== 0;
  return [
    isOff && [
      "bad",
      `Payments differ from the grid's bill by ${show.exactMoney(balance.balance)}.`,
    ],
    unsettled.length > 0 && [
      "waiting",
      `${count(unsettled.length, "period waits", "periods wait")} to be settled.`,
    ],
  ];
}
