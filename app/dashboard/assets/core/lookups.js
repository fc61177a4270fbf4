// Replies that may be megabytes long, and that several pages need.

import { orNull } from "./api.js";

const CHANGEABLE_SECONDS = 60;

/** The network of this version or, with none, the latest. Null if there is none yet. */
export function loadNetwork({ api }, version) {
  const seconds = version ? Infinity : CHANGEABLE_SECONDS;
  return api.remember(`network ${version}`, seconds, () => orNull(api.get("network", { version })));
}

export function loadMembers({ api }) {
  return api.remember("members", CHANGEABLE_SECONDS, () => api.list("prosumers"));
}

/** A cleared period's result never changes. */
export function loadResult({ api }, start) {
  return api.remember(`result ${start}`, Infinity, () => api.get(`periods/${start}/clearing`));
}

/** Awaits an object's values side by side. */
export async function together(promises) {
  const values = await Promise.all(Object.values(promises));
  return Object.fromEntries(Object.keys(promises).map((name, index) => [name, values[index]]));
}
