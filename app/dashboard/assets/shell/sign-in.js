import { Api, Problem } from "../core/api.js";
import { h } from "../core/dom.js";
import { keepToken } from "../core/session.js";
import { errorNotice } from "../parts/cards.js";
import { form } from "../parts/form.js";

const FIELDS = [
  { name: "token", label: "Token", type: "password", placeholder: "fm_…", required: true },
  { name: "stay", label: "Stay signed in on this device", type: "checkbox" },
];

export function signInPage(error) {
  return h(
    "div.sign-in.card",
    h("img", { src: "assets/icon.svg", alt: "", width: 44, height: 44 }),
    h("h1", { tabindex: -1 }, "Sign in to feedermarket"),
    error && errorNotice(error),
    form({ fields: FIELDS, label: "Sign in", submit: signIn }),
    h(
      "p.muted",
      "Members get a token from their operator. Whoever runs this server makes one with ",
      h("code", "feedermarket token --role operator"),
      ". Apps use the ",
      h("a", { href: "docs" }, "API"),
      ".",
    ),
  );
}

async function signIn({ token, stay }) {
  if (!/^[\w-]+$/.test(token ?? "")) {
    throw new Problem(401, "a token has only letters, digits, - and _; copy it again");
  }
  await new Api(token).get("me");
  keepToken(token, { acrossVisits: stay });
}
