// A town's outlook can take a while to compute, so a page never waits for it: it shows the last one
// that arrived, and is drawn again when a newer one does.

import { refresh } from "../core/route.js";

const FRESH_SECONDS = 60;

const arrived = new Map();

/** The indicative prices of a bus for the next 24 hours; none until they have arrived. */
export function knownOutlook({ api, market }, bus) {
  const key = `outlook ${market.id} ${bus}`;
  api.remember(key, FRESH_SECONDS, async () => {
    const outlook = await api.get("outlook", { bus }).catch(() => null); // cleared prices still show
    arrived.set(key, outlook?.items);
    refresh();
  });
  return arrived.get(key) ?? [];
}
