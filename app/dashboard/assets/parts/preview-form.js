// A form for a change that is worth seeing first. `send(values, {dry_run})` is tried as a dry run,
// and only a reply that is on show, for the values now in the form, can be confirmed.

import { h } from "../core/dom.js";
import { widget } from "../core/widget.js";
import { attempt } from "./buttons.js";
import { errorNotice, notice } from "./cards.js";
import { fieldGrid, isNamedIn, readFields } from "./fields.js";

/** `options` are fields that stay hidden until the user, an error or a warning asks for them. */
export const previewForm = widget("preview-form", (model, self) => {
  const { fields, options = [], optionsLabel, label, send, describe } = model;
  const { busy, error, result, asked = [], showsAll = false, edits = 0 } = self.state;
  const isConfirmable = result?.isPreview && result.edits === edits;

  const run = async (form, dry_run) => {
    const values = readFields(form, [...fields, ...options]);
    await attempt(self, async () => ({
      reply: await send(values, { dry_run }),
      isPreview: dry_run,
      edits,
    }));
    const messages = [self.state.error?.message, ...(self.state.result?.reply.warnings ?? [])].join(
      "\n",
    );
    self.update({
      asked: [
        ...asked,
        ...options.filter((each) => isNamedIn(messages, each)).map(({ name }) => name),
      ],
    });
  };
  const onsubmit = (event) => {
    event.preventDefault();
    run(event.target, true);
  };
  const oninput = ({ target, currentTarget: form }) => {
    self.update({ edits: edits + 1 });
    if (target.files?.length) form.requestSubmit();
  };
  const confirmation = {
    type: "button",
    "aria-busy": String(!!busy),
    onclick: (event) => run(event.target.form, false),
  };
  const toggle = {
    type: "button",
    "aria-expanded": String(showsAll),
    onclick: () => self.update({ showsAll: !showsAll }),
  };
  const folded = options.map((each) => ({
    ...each,
    hidden: !showsAll && !asked.includes(each.name),
  }));
  return h(
    "form.stack",
    { onsubmit, oninput },
    fieldGrid([...fields, ...folded], error),
    error && errorNotice(error),
    result && (isConfirmable || !result.isPreview) && outcome(result, describe),
    h(
      "div.tools",
      h("button", { "aria-busy": String(!!busy) }, "Preview"),
      isConfirmable && h("button.primary", confirmation, label),
      options.length > 0 && h("button.plain", toggle, optionsLabel),
    ),
  );
});

function outcome({ reply, isPreview }, describe) {
  return h(
    "div.outcome.stack",
    isPreview
      ? notice("info", "This is a preview. Nothing is stored yet.")
      : notice("good", "Stored."),
    reply.warnings?.length > 0 &&
      notice(
        "warning",
        h(
          "ul",
          reply.warnings.map((text) => h("li", text)),
        ),
      ),
    describe(reply),
  );
}
