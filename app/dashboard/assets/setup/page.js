// A market's set-up, step by step. The DSO gets the steps that are its business.

import { orNull } from "../core/api.js";
import { h } from "../core/dom.js";
import { count } from "../core/format.js";
import { loadMembers, loadNetwork, together } from "../core/lookups.js";
import { badge, card, disclosure, notice, pageHead } from "../parts/cards.js";
import { form } from "../parts/form.js";
import { feederFirst } from "./members.js";
import {
  membersPreview,
  networkPreview,
  ratesPreview,
  readingsPreview,
  tariffPreview,
} from "./previews.js";
import { keepUntilSaved } from "./secrets.js";
import { termsForm } from "./terms.js";
import { loadUploadForms } from "./upload.js";

export async function setupPage(context) {
  const { api, isOperator } = context;
  const view = await together({
    upload: loadUploadForms(context),
    network: loadNetwork(context),
    members: isOperator && loadMembers(context),
    tariff: api.remember("tariff", 60, () => orNull(api.get("tariff"))),
    hasRates: api.get("rates", { limit: 1 }).then(({ items }) => items.length > 0),
  });
  const steps = [
    isOperator && termsStep,
    feederStep,
    isOperator && membersStep,
    ratesStep,
    readingsStep,
  ];
  return [
    pageHead("Set-up", "Every file is previewed before it is stored."),
    h(
      "div.steps.stack",
      steps.filter(Boolean).map((step) => step(context, view)),
    ),
  ];
}

function status(done) {
  return done ? badge("good", done) : badge("waiting", "To do");
}

function termsStep({ api, market }) {
  const { period_minutes, timezone, currency, allocation_rule, schedule } = market;
  const save = (terms) => api.send("PATCH", "", terms);
  return card(
    {
      title: "Terms",
      hint: `${period_minutes} minutes · ${timezone} · ${currency} · the ${allocation_rule} rule`,
      tools: status(schedule ? "Runs by itself" : "Run by hand"),
    },
    disclosure(
      "Change the terms or the schedule",
      termsForm({ market, label: "Save the terms", save }),
    ),
  );
}

function feederStep(_context, { upload, network }) {
  const done =
    network && `${count(network.buses.length, "bus", "buses")}, version ${network.version}`;
  return card(
    { title: "Feeder", tools: status(done) },
    upload({
      path: "network/upload",
      fileLabel: "Feeder files",
      hint:
        "pandapower JSON, MATPOWER, a network in JSON, or tables in CSV or Excel. " +
        "Choose a bus file and a line file together.",
      multiple: true,
      label: "Store the feeder",
      describe: networkPreview,
    }),
  );
}

function membersStep(context, { upload, network, members }) {
  return card(
    { title: "Members", tools: status(members.length > 0 && count(members.length, "member")) },
    !network && feederFirst("in the Feeder card above"),
    network &&
      upload({
        path: "prosumers/upload",
        fileLabel: "Members file",
        hint: "CSV or Excel with id and bus; name, meter_id, share and connection_kw are optional",
        label: "Store the members",
        describe: (reply) => membersPreview(context, reply),
        received: ({ prosumers }) => keepUntilSaved(context, prosumers),
      }),
  );
}

function ratesStep(context, { upload, tariff, hasRates }) {
  const done = [tariff && "A tariff", hasRates && (tariff ? "posted rates" : "Posted rates")];
  return card(
    {
      title: "Grid rates",
      hint: "What the grid charges and pays per kWh. The tariff holds wherever no rate is posted.",
      tools: status(done.filter(Boolean).join(" and ")),
    },
    upload({
      path: "tariff/upload",
      fileLabel: "Tariff file",
      hint: "A time-of-use tariff in JSON, or a record of the Utility Rate Database (URDB)",
      label: "Store the tariff",
      describe: (reply) => tariffPreview(context, reply),
    }),
    upload({
      path: "rates/upload",
      fileLabel: "Rates file",
      hint: "CSV or Excel with start, end, import_rate and export_rate",
      label: "Store the rates",
      describe: (reply) => ratesPreview(context, reply),
    }),
    disclosure("Type in a flat tariff", flatTariffForm(context)),
    tariff && disclosure("The latest tariff", tariffPreview(context, { tariff })),
  );
}

function flatTariffForm({ api, calendar }) {
  return form({
    fields: [
      { name: "import_rate", label: "Import rate per kWh", type: "number", required: true },
      { name: "export_rate", label: "Export rate per kWh", type: "number", required: true },
      {
        name: "valid_from",
        label: "First day",
        type: "date",
        required: true,
        value: calendar.today(),
      },
    ],
    label: "Store the flat tariff",
    submit: (tariff) =>
      api.send("PUT", "tariff", { ...tariff, valid_from: calendar.midnight(tariff.valid_from) }),
    outcome: () => notice("good", "Stored."),
  });
}

function readingsStep(context, { upload, members }) {
  return card(
    { title: "Readings", hint: "Upload them as they come. A new value for a period corrects it." },
    members?.length === 0 &&
      notice("info", "A reading belongs to a member, so store the members first."),
    upload({
      path: "readings/upload",
      fileLabel: "Meter files",
      hint: "A portal's CSV or Excel export, NEM12 or Green Button, also zipped",
      multiple: true,
      label: "Store the readings",
      describe: (reply) => readingsPreview(context, reply),
    }),
  );
}
