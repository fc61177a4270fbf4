// The market on one day and in one of its periods, as far as the role may see it.

import { h } from "../core/dom.js";
import { loadMembers, loadNetwork, loadResult, together } from "../core/lookups.js";
import { selectPeriod } from "../core/selection.js";
import { highest } from "../core/sums.js";
import { pageHead } from "../parts/cards.js";
import { dayCaption, periodPicker } from "../parts/pickers.js";
import { absenteeCards } from "./absentees.js";
import { busCard, busTableCard } from "./buses.js";
import { feederCard } from "./feeder.js";
import { healthPanel } from "./health.js";
import { limitsCard } from "./limits.js";
import { periodSummary } from "./period.js";
import { pricesCard } from "./prices.js";
import { dueToSettle, settlementCard } from "./settlement.js";

const ABSENTEES_SECONDS = 8; // until the next refresh, so that choosing a bus does not read them again

export async function overviewPage(context) {
  const view = await loadView(context);
  const { result, network } = view;
  return [
    pageHead("Overview", dayCaption(context, view), periodPicker(context, view)),
    healthPanel(context, view),
    periodSummary(context, view),
    network &&
      h(
        "div.with-aside",
        feederCard(context, view),
        h("div.stack", busCard(context, view), result && limitsCard(view)),
      ),
    view.clearings.size > 0 &&
      h(
        "div.with-aside",
        { "data-key": "day" },
        pricesCard(context, view),
        view.balance && settlementCard(context, view),
      ),
    network && h("div.columns", absenteeCards(context, view)),
    result && busTableCard(context, view),
  ];
}

async function loadView(context) {
  const { api, me, seesGrid, isOperator } = context;
  const selection = await selectPeriod(context);
  const { span, period, clearings } = selection;
  const clearing = clearings.get(period.start);
  const path = `periods/${period.start}`;
  const absentees = (list, query) =>
    api.remember(list, ABSENTEES_SECONDS, () => api.list(list, query));
  const loaded = await together({
    result: clearing && loadResult(context, period.start),
    progress: !clearing && api.get(path),
    network: seesGrid && loadNetwork(context, clearing?.network_version),
    clock: seesGrid && api.get("clock"),
    members: isOperator && loadMembers(context),
    withoutBid: isOperator && absentees(`${path}/bids`, { missing: true }),
    withoutReading: seesGrid && absentees(`${path}/missing-readings`),
    unclearedReading: isOperator && findUnclearedReading(context, selection),
    balance: me.role !== "dso" && api.get("balance", span),
    unsettled: isOperator ? api.list("unsettled-periods", span).then(dueToSettle) : [],
  });
  const bus = chosenBus(context.route.bus, loaded);
  const prices = bus && clearings.size > 0 ? await api.list("prices", { ...span, bus }) : [];
  return { ...selection, ...loaded, bus, prices };
}

/** The day's first reading in a period that is not cleared: at most a request for each gap. */
async function findUnclearedReading({ api }, { span, periods, clearings }) {
  const gapFrom = (time) => periods.find(({ start }) => start >= time && !clearings.has(start));
  let gap = gapFrom(span.start);
  while (gap) {
    const [reading] = (await api.get("readings", { ...span, start: gap.start, limit: 1 })).items;
    if (!reading || !clearings.has(reading.start)) return reading;
    gap = gapFrom(reading.start);
  }
}

/** The route's bus, or else the one whose price is farthest from the energy price. */
function chosenBus(wanted, { result, network }) {
  const buses = result?.buses ?? network?.buses ?? [];
  if (buses.some(({ id }) => id === wanted)) return wanted;
  if (!result) return network?.slack_bus;
  return highest(buses.toReversed(), ({ price }) => Math.abs(price - result.energy_price)).id;
}
