import { h } from "../core/dom.js";
import { widget } from "../core/widget.js";
import { attempt } from "./buttons.js";
import { errorNotice } from "./cards.js";
import { fieldGrid, readFields } from "./fields.js";

/** Fields and a button that calls `submit(values)`. `outcome(reply)` is shown when it succeeds. */
export const form = widget("api-form", ({ fields, label, submit, outcome }, self) => {
  const { busy, result, error } = self.state;
  const onsubmit = (event) => {
    event.preventDefault();
    attempt(self, () => submit(readFields(event.target, fields)));
  };
  return h(
    "form.stack",
    { onsubmit },
    fieldGrid(fields, error),
    h("div.tools", h("button.primary", { "aria-busy": String(!!busy) }, label)),
    error && errorNotice(error),
    result && outcome?.(result),
  );
});
