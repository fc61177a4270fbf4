// What every page is given: who is signed in, the market, its API, its calendar and its formats.

import { Api } from "../core/api.js";
import { Calendar } from "../core/calendar.js";
import { marketFormats } from "../core/format.js";
import { amendRoute } from "../core/route.js";

let signedIn = {};

export async function loadContext(token, route) {
  if (signedIn.token !== token) {
    const service = new Api(token);
    signedIn = { token, service, me: await service.get("me"), apis: new Map() };
  }
  const { service, me, apis } = signedIn;
  const identity = {
    me,
    route,
    service,
    isHost: me.market === null,
    isOperator: me.role === "operator",
    seesGrid: me.role === "operator" || me.role === "dso",
  };

  const id = me.market ?? route.market ?? (await onlyMarket(service, route));
  if (!id) return identity;
  if (!apis.has(id)) apis.set(id, service.ofMarket(id));
  const api = apis.get(id);
  const market = await api.get("");
  return { ...identity, api, market, calendar: new Calendar(market), show: marketFormats(market) };
}

/** A host with a single market has nothing to choose. It stays there when a second is opened. */
async function onlyMarket(service, route) {
  if (route.page === "markets") return null;
  const { items } = await service.get("markets", { limit: 2 });
  if (items.length !== 1) return null;
  amendRoute({ market: items[0].id });
  return items[0].id;
}
