// A town's outlook can take a while to compute, so a page never waits for it: it shows the last one
// that arrived, and is drawn again when a newer one does.

import { refresh } from "../core/route.js";

const FRESH_SECONDS = 60;

let last = {};

/** The indicative prices of a bus for the next 24 hours; none until they have arrived. */
export function knownOutlook({ api }, bus) {
  const arrived = (items) => {
    last = { api, bus, items };
    refresh();
  };
  const load = () =>
    api.get("outlook", { bus }).then(
      ({ items }) => arrived(items),
      () => arrived([]), // the cleared prices are of use without it
    );
  api.remember(`outlook ${bus}`, FRESH_SECONDS, load);
  return last.api === api && last.bus === bus ? last.items : [];
}
