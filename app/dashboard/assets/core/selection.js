// Which day, period and month are on show: those of the route, or else the most useful ones.

import { holds, isDay, moment } from "./calendar.js";
import { highest, indexBy } from "./sums.js";

/** {day, span, periods, clearings: start → clearing, period, isLatestCleared} */
export async function selectPeriod(context) {
  const { api, calendar, route } = context;
  const day = await selectDay(context);
  const span = calendar.daySpan(day);
  const periods = calendar.periods(span);
  const clearings = indexBy(await api.list("clearings", span), "start");
  const period =
    periods.find(({ start }) => start === route.at) ?? openingPeriod(context, periods, clearings);
  const isLatestCleared = day !== route.day && day !== calendar.today();
  return { day, span, periods, clearings, period, isLatestCleared };
}

export async function selectMonth(context) {
  const { month } = context.route;
  return isDay(`${month}-01`) ? month : (await selectDay(context)).slice(0, 7);
}

/** With none in the route it is the latest day up to today that has prices. */
async function selectDay({ api, calendar, route }) {
  if (isDay(route.day)) return route.day;
  const today = calendar.today();
  if (route.day === "now") return today;
  const query = { end: calendar.daySpan(today).end, newest_first: true, limit: 1 };
  const [latest] = (await api.get("clearings", query)).items;
  return latest ? calendar.dayOf(latest.start) : today;
}

/** Now, if it has a price or soon will; else the period in which prices differ most by bus. */
function openingPeriod({ market, route }, periods, clearings) {
  const now = periods.find((period) => holds(period, moment()));
  if (now && (clearings.has(now.start) || market.schedule || route.day === "now")) return now;
  const spread = (clearing) => clearing.highest_price - clearing.lowest_price;
  const widest = highest([...clearings.values()].reverse(), spread);
  return periods.find(({ start }) => start === widest?.start) ?? now ?? periods[0];
}
