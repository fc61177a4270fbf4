// A form for one of the API's upload routes. Its options are read from the OpenAPI document, so
// the form offers just what the route takes, under the names that its errors use.

import { labelOf } from "../core/wording.js";
import { previewForm } from "../parts/preview-form.js";

const INPUT_TYPES = { boolean: "checkbox", integer: "number", number: "number", array: "list" };
const DOCUMENT_SECONDS = 3600;

/** Resolves to a function that makes the form for a route, such as "network/upload". */
export async function loadUploadForms({ api, service, calendar }) {
  const { paths } = await service.remember("openapi", DOCUMENT_SECONDS, () =>
    service.get("../openapi.json"),
  );

  return ({ path, fileLabel, hint, multiple, label, describe, received }) => {
    const { parameters } = paths[`/v1/markets/{market}/${path}`].post;
    const options = parameters
      .filter((each) => each.in === "query" && each.name !== "dry_run")
      .map(optionField);
    const send = async (values, query) => {
      const body = new FormData();
      for (const file of values.files) body.append("file", file);
      const chosen = options.filter(({ name }) => values[name] !== null && values[name] !== false);
      const inQuery = ({ name, type }) => [
        name,
        type === "date" ? calendar.midnight(values[name]) : values[name],
      ];
      const reply = await api.send("POST", path, body, {
        ...Object.fromEntries(chosen.map(inQuery)),
        ...query,
      });
      if (!reply.dry_run) received?.(reply);
      return reply;
    };
    const fields = [
      { name: "files", type: "file", label: fileLabel, hint, multiple, required: true },
    ];
    return previewForm({
      key: path,
      fields,
      options,
      optionsLabel: "Options",
      label,
      send,
      describe,
    });
  };
}

function optionField({ name, description, schema }) {
  const kind = schema.anyOf?.find(({ type }) => type !== "null") ?? schema;
  return {
    name,
    label: labelOf(name),
    hint: description,
    type: kind.format === "date-time" ? "date" : INPUT_TYPES[kind.type],
    options: kind.enum && [["", "As in the file"], ...kind.enum.map((value) => [value, value])],
    placeholder: typeof schema.default === "number" ? schema.default : null,
  };
}
