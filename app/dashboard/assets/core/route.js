// What is on show is kept in the address's fragment, so Back, reloading and links all work.

export function currentRoute() {
  return Object.fromEntries(new URLSearchParams(location.hash.slice(1)));
}

/** The address of the current route with these changes. A null removes a key. */
export function linkTo(changes) {
  const entries = Object.entries({ ...currentRoute(), ...changes }).filter(([, value]) => value);
  return `#${new URLSearchParams(entries)}`;
}

/** The address of another page of the same market. */
export function linkToPage(page, details = {}) {
  return linkTo({ page, member: null, month: null, ...details });
}

/** Changes a detail of the view, such as the period, without a new step in the history. */
export function choose(changes) {
  amendRoute(changes);
  refresh();
}

export function amendRoute(changes) {
  history.replaceState(null, "", linkTo(changes));
}

export function refresh() {
  dispatchEvent(new Event("refresh"));
}
