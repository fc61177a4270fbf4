// A member's day: its price, why, what it will really pay, and what it used.

import { addDays, holds, moment } from "../core/calendar.js";
import { h } from "../core/dom.js";
import { together } from "../core/lookups.js";
import { selectPeriod } from "../core/selection.js";
import { highest, indexBy } from "../core/sums.js";
import { missedPrice } from "../overview/period.js";
import { rateSeries } from "../overview/prices.js";
import { badge, card, empty, pageHead } from "../parts/cards.js";
import { chart } from "../parts/chart.js";
import { dayCaption, periodAxis, periodPicker } from "../parts/pickers.js";
import { memberDetailsCard } from "../setup/members.js";
import { realCost, whyThisPrice } from "./explain.js";
import { loadMember, memberTabs } from "./links.js";
import { knownOutlook } from "./outlook.js";
import { useCard } from "./use.js";

export async function homePage(context) {
  const view = await loadView(context);
  const { member, period, prices } = view;
  const price = prices.get(period.start);
  return [
    pageHead(
      member.name ?? member.id,
      dayCaption(context, view),
      memberTabs(context),
      periodPicker(context, view),
    ),
    h("div.with-aside.even", priceCard(context, view), price && costCard(context, price)),
    view.periods.some(({ start }) => prices.has(start)) && dayCard(context, view),
    useCard(context, view),
    context.isOperator && memberDetailsCard(context, member),
  ];
}

async function loadView(context) {
  const { api, calendar, market } = context;
  const [member, selection] = await Promise.all([loadMember(context), selectPeriod(context)]);
  const { span, day, clearings } = selection;
  const lines = await api.list(`prosumers/${member.id}/lines`, span);
  const bus = lines[0]?.bus ?? member.bus; // it may have moved since
  const { cleared, readings } = await together({
    cleared: api.list("prices", {
      start: span.start,
      end: calendar.midnight(addDays(day, 2)),
      bus,
    }),
    readings: api.list("readings", { ...span, prosumer: member.id }),
  });
  const outlook = span.end > moment() ? knownOutlook(context, bus) : [];
  const withTerms = (price) => ({
    allocation_rule: market.allocation_rule,
    ...clearings.get(price.start),
    ...price,
  });
  const prices = indexBy([...outlook, ...cleared].map(withTerms), "start");
  return { ...selection, member, bus, prices, lines, readings };
}

function isIndicative(price) {
  return price?.status === "indicative";
}

function priceCard(context, { period, prices, bus }) {
  const { show } = context;
  const [price, next] = [prices.get(period.start), prices.get(period.end)];
  const figure = (label, each) => [
    h("p.muted", `${label} ${show.period(each)}`),
    h(
      "p.amount",
      h("strong", show.price(each.price)),
      h("span.muted", " per kWh"),
      indicativeBadge(each),
    ),
  ];
  const current = price
    ? [
        figure(holds(period, moment()) ? "Now," : "At", price),
        h("p.reason", whyThisPrice(price, show).join(" ")),
      ]
    : noPrice(context, period);
  return card(
    { title: "Your price", hint: `At bus ${bus}` },
    h("div.price-pair", h("div.current", current), next && h("div.next", figure("Next,", next))),
  );
}

function indicativeBadge(price) {
  return isIndicative(price) && badge("waiting", "Indicative");
}

function noPrice({ show, market }, period) {
  const when = market.schedule ? "when bidding for it closes" : "when the operator clears it";
  const isMissed = market.schedule && period.start <= moment();
  const advice = isMissed ? missedPrice("it") : `A period gets its price ${when}.`;
  return empty(`No price for ${show.period(period)}`, advice);
}

function costCard({ show }, price) {
  const { figure, reason } = realCost(price, show);
  return card(
    {
      title: "What a kWh really costs you",
      tools: indicativeBadge(price),
    },
    h("p.figure", figure),
    h("p", reason),
  );
}

function dayCard(context, view) {
  const { show } = context;
  const prices = view.periods.map(({ start }) => view.prices.get(start));
  const values = (wanted) =>
    prices.map((each) => (isIndicative(each) === wanted ? each?.price : null));
  const series = [
    ...rateSeries(prices),
    { label: "Your price", style: "price", values: values(false) },
    { label: "Indicative", style: "indicative", values: values(true) },
  ];
  return card(
    { title: "Your price through the day", hint: cheapestAhead(context, view.prices) },
    chart({
      label: "Your price by period",
      ...periodAxis(context, view),
      series,
      format: show.price,
    }),
    prices.some(isIndicative) &&
      h("p.muted", "Indicative prices come from the bids so far, and can still change."),
  );
}

function cheapestAhead({ show, calendar }, prices) {
  const ahead = [...prices.values()].filter(({ start }) => start > moment());
  const inOrder = ahead.sort((a, b) => a.start.localeCompare(b.start));
  const cheapest = highest(inOrder, ({ price }) => -price);
  if (!cheapest || ahead.every(({ price }) => price === cheapest.price)) return null;
  const day =
    calendar.dayOf(cheapest.start) === calendar.today()
      ? "today"
      : `on ${show.date(cheapest.start)}`;
  const caveat = isIndicative(cheapest) ? " (indicative)" : "";
  return `Lowest ahead: ${show.price(cheapest.price)} at ${show.time(cheapest.start)} ${day}${caveat}`;
}
