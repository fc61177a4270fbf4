// The API's messages name routes, flags and fields. These are the dashboard's names for them.

import { capitalised } from "./format.js";

const LABELS = { prosumer: "Member", allow_incomplete: "Close it although it is incomplete" };

const REWORDINGS = [
  [/no network yet; the DSO puts one at \/network/, "no feeder yet; store one under Set-up"],
  [/post one to \/rates, or put a \/tariff/, "store a tariff or rates under Set-up"],
  [/--[a-z-]+ \((\w+) in an upload\)/g, (_, name) => `“${labelOf(name)}”`],
  [/`([a-z_]+)`/g, (_, name) => `“${labelOf(name)}”`],
  [/`([a-z_]+)=([^`]+)`/g, (_, name, value) => `“${labelOf(name)}: ${value}”`],
  [/\b(allow_incomplete|split_evenly|force(?==))(=true)?/g, (_, name) => `“${labelOf(name)}”`],
  [/settle with estimate_missing/, "settle on estimates"],
  [/(?<=^|\s)prosumer(?=s? (?:"|with |keeps ))/g, "member"],
];

/** The label of the field for one of the API's options. */
export function labelOf(name) {
  return LABELS[name] ?? capitalised(name.replaceAll("_", " "));
}

export function reworded(message) {
  return REWORDINGS.reduce((text, [pattern, words]) => text.replace(pattern, words), message);
}
