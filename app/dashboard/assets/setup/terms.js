// The form for a market's terms and schedule, for a new market and for an existing one.

import { notice } from "../parts/cards.js";
import { form } from "../parts/form.js";

const RULES = {
  uniform: "Uniform: the grid rate",
  community: "Community: the energy price",
  shares: "Shares: the bus's price",
};
const PERIODS = [5, 10, 15, 20, 30, 60].map((minutes) => [minutes, `${minutes} minutes`]);
const POWER_FLOWS = { ac: "AC: holds the true limits", linear: "Linear: an approximation" };

const NEW_MARKET = {
  timezone: Intl.DateTimeFormat().resolvedOptions().timeZone,
  currency: "EUR",
  period_minutes: 15,
  price_floor: -0.5,
  price_cap: 2,
  connection_kw: 5000,
};
const NEW_SCHEDULE = { gate_seconds: 60, rounds: 1, round_seconds: 30 };

const ID = { name: "id", label: "Id", required: true, hint: "Letters, digits and - . _" };
const TERMS = [
  { name: "name", label: "Name" },
  {
    name: "timezone",
    label: "Time zone",
    required: true,
    suggestions: Intl.supportedValuesOf("timeZone"),
  },
  { name: "currency", label: "Currency", required: true, hint: "Three letters" },
  { name: "period_minutes", label: "Period", options: PERIODS },
  { name: "price_floor", label: "Lowest price", type: "number", required: true, hint: "Per kWh" },
  { name: "price_cap", label: "Highest price", type: "number", required: true, hint: "Per kWh" },
  {
    name: "connection_kw",
    label: "Connection limit (kW)",
    type: "number",
    required: true,
    hint: "Bids and readings above it are refused, unless the member has its own",
  },
  {
    name: "allocation_rule",
    label: "Allocation rule",
    options: RULES,
    hint: "What a kWh costs in the end",
  },
  { name: "power_flow", label: "Power flow", options: POWER_FLOWS },
];
const SCHEDULED = {
  name: "scheduled",
  label: "Run by itself",
  type: "checkbox",
  hint:
    "On the schedule below, in place of clearing and settling by hand. Best switched on once the " +
    "feeder, rates and members are there: a period is priced for whoever is a member when " +
    "its bids close.",
};
const SCHEDULE = [
  { name: "gate_seconds", label: "Bids close (seconds before)", type: "number" },
  { name: "rounds", label: "Rounds", type: "number" },
  { name: "round_seconds", label: "Seconds a round", type: "number" },
  {
    name: "settle_after_minutes",
    label: "Estimate readings after (minutes)",
    type: "number",
    hint: "Empty: wait for them",
  },
];

/** With no `market` it is the form for a new one. */
export function termsForm({ market, label, save }) {
  const current = {
    ...NEW_MARKET,
    ...NEW_SCHEDULE,
    ...market,
    ...market?.schedule,
    scheduled: market?.schedule,
  };
  const fields = [...(market ? [] : [ID]), ...TERMS, SCHEDULED, ...SCHEDULE];
  return form({
    fields: fields.map((field) => ({ ...field, value: current[field.name] })),
    label,
    submit: (values) => save(termsOf(values)),
    outcome: () => notice("good", "Saved."),
  });
}

function termsOf(values) {
  const pick = (fields) => Object.fromEntries(fields.map(({ name }) => [name, values[name]]));
  return {
    ...pick([ID, ...TERMS]),
    period_minutes: Number(values.period_minutes),
    schedule: values.scheduled ? pick(SCHEDULE) : null,
  };
}
