// A form for a change that is worth seeing first. `send(values, {dry_run})` is tried as a dry run,
// and only a reply that is on show, for the values now in the form, can be confirmed.

import { h } from "../core/dom.js";
import { widget } from "../core/widget.js";
import { attempt } from "./buttons.js";
import { errorNotice, notice, warningsNotice } from "./cards.js";
import { fieldGrid, isAskedFor, readFields } from "./fields.js";

/** `options` are fields that stay hidden until the user, an error or a warning asks for them. */
export const previewForm = widget("preview-form", (model, self) => {
  const { fields, options = [], optionsLabel, label, send, describe } = model;
  const { busy, error, result, asked = [], showsAll = false, edits = 0 } = self.state;
  const isConfirmable = result?.isPreview && result.edits === edits;

  const run = async (form, dry_run) => {
    const values = readFields(form, [...fields, ...options]);
    const task = async () => ({
      reply: await send(values, { dry_run }),
      isPreview: dry_run,
      edits,
    });
    await attempt(self, task);
    self.update({ asked: [...asked, ...askedFor(options, self.state)] });
  };
  const onsubmit = (event) => {
    event.preventDefault();
    run(event.target, true);
  };
  const oninput = ({ target, currentTarget: form }) => {
    self.update({ edits: edits + 1 });
    if (target.files?.length) form.requestSubmit();
  };
  const confirm = (event) => run(event.target.form, false);
  const toggle = () => self.update({ showsAll: !showsAll });
  const folded = (option) => ({ ...option, hidden: !showsAll && !asked.includes(option.name) });
  const waiting = { "aria-busy": String(Boolean(busy)) };
  const unfolded = { "aria-expanded": String(showsAll) };
  return h(
    "form.stack",
    { onsubmit, oninput },
    fieldGrid([...fields, ...options.map(folded)], error, isAskedFor),
    error && errorNotice(error),
    result && (isConfirmable || !result.isPreview) && outcome(result, describe),
    h(
      "div.tools",
      h("button", waiting, "Preview"),
      isConfirmable && h("button.primary", { type: "button", onclick: confirm, ...waiting }, label),
      options.length > 0 &&
        h("button.plain", { type: "button", onclick: toggle, ...unfolded }, optionsLabel),
    ),
  );
});

/** The names of the options that the last error, or the last reply's warnings, speak of. */
function askedFor(options, { error, result }) {
  const messages = error ? [error.message] : (result?.reply.warnings ?? []);
  const isNamed = (option) => messages.some((message) => isAskedFor(message, option));
  return options.filter(isNamed).map(({ name }) => name);
}

function outcome({ reply, isPreview }, describe) {
  return h(
    "div.outcome.stack",
    isPreview
      ? notice("info", "This is a preview. Nothing is stored yet.")
      : notice("good", "Stored."),
    warningsNotice(reply.warnings),
    describe(reply),
  );
}
