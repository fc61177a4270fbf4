import { h } from "../core/dom.js";
import { refresh } from "../core/route.js";
import { widget } from "../core/widget.js";
import { errorNotice } from "./cards.js";
import { icon } from "./icons.js";

/** Unlike `disabled`, `aria-disabled` leaves the keyboard's focus where it is. */
export function iconButton(name, label, onclick) {
  const settings = { type: "button", title: label, "aria-label": label, onclick: onclick || null };
  return h("button.square", { ...settings, "aria-disabled": String(!onclick) }, icon(name));
}

export function choices(label, options, chosen, onchoose) {
  const button = ([value, text]) =>
    h("button", { "aria-pressed": String(value === chosen), onclick: () => onchoose(value) }, text);
  return h(
    "div.joined",
    { role: "group", "aria-label": label },
    Object.entries(options).map(button),
  );
}

/** Runs a widget's task, one at a time, and keeps `busy`, `result` and `error` in its state. */
export async function attempt(self, task) {
  if (self.state.busy) return;
  self.update({ busy: true, error: null });
  try {
    self.update({ result: await task(), busy: false });
  } catch (error) {
    self.update({ result: null, error, busy: false });
  }
  refresh();
}

/** A button for `run(report)`, which may report its progress. It asks `question` first, if given. */
export const actionButton = widget("action-button", (model, self) => {
  const { label, symbol, kind, question, run } = model;
  const { busy, progress, error } = self.state;
  const onclick = async () => {
    if (busy || (question && !confirm(question))) return;
    await attempt(self, () => run((text) => self.update({ progress: text })));
    self.update({ progress: null });
  };
  return [
    h(
      "button",
      { type: "button", class: kind, "aria-busy": String(!!busy), onclick },
      symbol && icon(symbol),
      progress ?? label,
    ),
    error && errorNotice(error),
  ];
});

export function downloadButton(label, run) {
  return actionButton({ key: label, label, symbol: "download", run });
}
