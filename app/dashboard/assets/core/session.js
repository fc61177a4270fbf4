// The token is kept for this tab alone, unless its holder asks to stay signed in.

import { amendRoute, currentRoute } from "./route.js";

const KEY = "feedermarket.token";

export function currentToken() {
  adoptTokenFromLink();
  return sessionStorage.getItem(KEY) ?? localStorage.getItem(KEY);
}

export function keepToken(token, { acrossVisits }) {
  (acrossVisits ? localStorage : sessionStorage).setItem(KEY, token);
}

export function forgetToken() {
  sessionStorage.removeItem(KEY);
  localStorage.removeItem(KEY);
}

/** A browser never sends the fragment, so the token reaches no server's or proxy's log. */
export function signInLink(token) {
  return `${location.origin}${location.pathname}#${new URLSearchParams({ token })}`;
}

function adoptTokenFromLink() {
  const { token } = currentRoute();
  if (!token) return;
  keepToken(token, { acrossVisits: false });
  amendRoute({ token: null });
}
