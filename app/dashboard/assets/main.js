// Draws the page that the address names, and draws it again every few seconds.

import { h, patch } from "./core/dom.js";
import { currentRoute, refresh } from "./core/route.js";
import { currentToken, forgetToken } from "./core/session.js";
import { errorNotice, notice, pageHead } from "./parts/cards.js";
import { unsavedTokenNotices } from "./setup/secrets.js";
import { topBar } from "./shell/bar.js";
import { loadContext } from "./shell/context.js";
import { pageFor } from "./shell/pages.js";
import { signInPage } from "./shell/sign-in.js";

const REFRESH_MS = 10_000;

const bar = document.querySelector("#bar");
const trouble = document.querySelector("#trouble");
const main = document.querySelector("main");

let latestTurn = 0;
let timer;
let shownKey;
let shownAddress;

async function draw({ isAskedFor }) {
  const turn = ++latestTurn;
  clearTimeout(timer);
  if (isAskedFor) main.ariaBusy = "true";
  const token = currentToken();
  const view = await (token ? loadView(token) : Promise.resolve(signedOut())).catch(failed);
  if (turn !== latestTurn) return; // overtaken by a later choice
  main.ariaBusy = "false";
  present(view);
  if (currentToken()) timer = setTimeout(drawIfVisible, REFRESH_MS);
}

function drawIfVisible() {
  if (!document.hidden) draw({ isAskedFor: false });
}

async function loadView(token) {
  const context = await loadContext(token, currentRoute());
  const page = pageFor(context);
  const { me, market, route } = context;
  return {
    key: [me.token_id, market?.id, page.name, route.member].join(),
    title: `${page.title} · ${market?.name ?? market?.id ?? "feedermarket"}`,
    header: topBar(context, page),
    content: [unsavedTokenNotices(context), await page.load(context)],
  };
}

function signedOut(error) {
  return { key: "sign-in", title: "Sign in · feedermarket", content: signInPage(error) };
}

function failed(error) {
  if (error.status === undefined) console.error(error);
  if (error.status === 401) return { ...signedOut(error), endsSession: true };
  if (address() === shownAddress) return { staleBecause: error };
  const retry = h("button", { onclick: refresh }, "Try again");
  const ways = h("div.tools", retry, h("a.button", { href: "#" }, "Go to the start"));
  const content = h(
    "div.narrow.stack",
    pageHead("This page did not load"),
    errorNotice(error),
    ways,
  );
  return { key: "error", title: "Error · feedermarket", header: topBar(), content };
}

function present({ key, title, header, content, staleBecause, endsSession }) {
  const warning = `These figures may be out of date: ${staleBecause?.message}. Trying again…`;
  patch(trouble, staleBecause && notice("warning", warning));
  if (staleBecause) return;
  if (endsSession) forgetToken();

  document.title = title;
  patch(bar, header);
  patch(main, h("div.page", { "data-key": key }, content));
  if (shownKey && key !== shownKey) {
    scrollTo(0, 0);
    main.querySelector("h1")?.focus({ preventScroll: true });
  }
  shownKey = key;
  shownAddress = key === "error" || key === "sign-in" ? null : address();
}

function address() {
  return `${currentToken()} ${location.hash}`;
}

addEventListener("hashchange", () => draw({ isAskedFor: true }));
addEventListener("refresh", () => draw({ isAskedFor: true }));
addEventListener("visibilitychange", drawIfVisible);
draw({ isAskedFor: true });
