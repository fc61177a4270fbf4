// A field is {name, label, hint?, type?, value?, options?, suggestions?, required?, hidden?}.
// Its type is that of an <input>, or "list" for several values with commas between them.

import { h } from "../core/dom.js";

/** The fields, with those that the API's `error` names marked as such. */
export function fieldGrid(fields, error, isAtFault = isNamedIn) {
  return h(
    "div.fields",
    fields.map((field) => labelled(field, isAtFault(error?.message ?? "", field))),
  );
}

/** A name with no "_" may be a plain word, so it counts as `name`, name=, name: or "no name". */
function isNamedIn(message, { name }) {
  const pattern = name.includes("_")
    ? `\\b${name}\\b`
    : `\\b${name}[=\`]|(^|[.;] ?)${name}:|\\bno ${name}\\b`;
  return new RegExp(pattern).test(message);
}

/** Whether a message speaks of the field itself, and not of a file's column of the same name. */
export function isAskedFor(message, { name }) {
  const forms = [
    `\`${name}\``,
    `\\b${name}=`,
    `\\(${name} in an upload`,
    `(ask for|close with|there is no) ${name}\\b`,
  ];
  return new RegExp([...forms, `(^|[.;] ?)${name}:`].join("|")).test(message);
}

/** What the form holds, by name. An empty field is null. */
export function readFields(form, fields) {
  const read = (field) => [field.name, valueOf(form.elements.namedItem(field.name), field)];
  return Object.fromEntries(fields.map(read));
}

function valueOf(input, { type }) {
  if (type === "checkbox") return input.checked;
  if (type === "file") return [...input.files];
  const text = input.value.trim();
  if (text === "") return null;
  if (type === "list") return text.split(",").map((item) => item.trim());
  return type === "number" ? Number(text) : text;
}

function labelled(field, isInvalid) {
  const settings = {
    name: field.name,
    required: field.required,
    "aria-label": field.label,
    "aria-description": field.hint,
    "aria-invalid": isInvalid && "true",
  };
  return h(
    "label.field",
    {
      "data-key": field.name,
      "data-type": field.type,
      hidden: field.hidden,
      class: field.startsRow && "starts-row",
    },
    h("span", field.label),
    field.options ? select(field, settings) : input(field, settings),
    field.hint && h("small.muted", field.hint),
  );
}

function select({ options, value }, settings) {
  const entries = Array.isArray(options) ? options : Object.entries(options);
  const choices = entries.map(([key, text]) => h("option", { value: key }, text));
  return h("select", { ...settings, value: String(value ?? entries[0][0]) }, choices);
}

function input({ name, type = "text", value, placeholder, suggestions, multiple }, settings) {
  if (type === "file") return h("input", { ...settings, type, multiple });
  if (type === "checkbox") return h("input", { ...settings, type, checked: Boolean(value) });
  const list = suggestions && `${name}-suggestions`;
  return [
    h("input", {
      ...settings,
      type: type === "list" ? "text" : type,
      value: value ?? "",
      step: type === "number" && "any",
      autocomplete: "off",
      placeholder,
      list,
    }),
    list &&
      h(
        "datalist",
        { id: list },
        suggestions.map((text) => h("option", text)),
      ),
  ];
}
