// What each kind of upload holds, as shown before and after it is stored.

import { h } from "../core/dom.js";
import { count, kwh, number, pu } from "../core/format.js";
import { widget } from "../core/widget.js";
import { feederMap } from "../feeder/map.js";
import { NO_SHADING } from "../feeder/shading.js";
import { treeOf } from "../feeder/tree.js";
import { disclosure, facts } from "../parts/cards.js";
import { numberColumn, table, textColumn } from "../parts/table.js";
import { MEMBER_COLUMNS } from "./members.js";
import { newMemberTokens } from "./secrets.js";

const PAGE_SIZE = 6;

const networkMap = widget("network-map", ({ network }, self) => {
  const tree = treeOf(network);
  return feederMap({
    tree,
    shading: NO_SHADING,
    marks: [],
    chosen: tree.nodes.get(self.state.bus) ?? tree.root,
    onchoose: (node) => self.update({ bus: node.bus.id }),
  });
});

export function networkPreview({ network }) {
  return [
    facts(
      ["Buses", number(network.buses.length)],
      ["Fed from", network.slack_bus],
      ["Voltage band", `${pu(network.min_voltage_pu)} to ${pu(network.max_voltage_pu)}`],
    ),
    networkMap({ network }),
  ];
}

export function membersPreview({ market }, { prosumers: rows, dry_run }) {
  const columns = [textColumn("Member", ({ id, name }) => name ?? id), ...MEMBER_COLUMNS];
  return [
    h("p", `The file has ${count(rows.length, "member")}.`),
    table({ label: "Members in the file", columns, rows, pageSize: PAGE_SIZE }),
    !dry_run && newMemberTokens(market, rows),
  ];
}

export function tariffPreview({ show }, { tariff }) {
  const usual = { ...tariff, name: "At all other times" };
  const columns = [
    textColumn("Rule", ({ name }) => name),
    textColumn("When", when),
    ...rateColumns(show),
  ];
  return [
    facts(tariff.name && ["Name", tariff.name], ["Holds from", show.dateTime(tariff.valid_from)]),
    table({
      label: "The tariff's rules",
      columns,
      rows: [...(tariff.rules ?? []), usual],
      pageSize: PAGE_SIZE,
    }),
  ];
}

function when({ months, season, days, start, end }) {
  const parts = [
    months?.length && `months ${months.join(", ")}`,
    season && `${season.first_day} to ${season.last_day}`,
    days?.join(", "),
    start !== end && `${start ?? "00:00"}–${end ?? "24:00"}`,
  ];
  return parts.filter(Boolean).join("; ");
}

export function ratesPreview({ show }, { rates: rows }) {
  const columns = [
    timeColumn(show, "From", "start"),
    timeColumn(show, "Until", "end"),
    ...rateColumns(show),
  ];
  return table({ label: "Rates in the file", columns, rows, pageSize: PAGE_SIZE });
}

export function readingsPreview({ show }, stored) {
  const columns = [
    textColumn("Member", ({ prosumer }) => prosumer),
    timeColumn(show, "From", "start"),
    numberColumn("Import", "import_kwh", kwh),
    numberColumn("Export", "export_kwh", kwh),
  ];
  const kinds = ["new", "corrected", "unchanged"].map((kind) => `${number(stored[kind])} ${kind}`);
  return [
    facts(
      ["Readings", kinds.join(", ")],
      ["Members", number(stored.prosumers)],
      stored.start && ["Time", `${show.dateTime(stored.start)} to ${show.dateTime(stored.end)}`],
      ["Import and export", `${kwh(stored.import_kwh)} and ${kwh(stored.export_kwh)}`],
    ),
    table({ label: "The first readings", columns, rows: stored.sample, pageSize: PAGE_SIZE }),
    stored.understood.map(understanding),
  ];
}

function understanding({ source, ...findings }) {
  const rows = Object.entries(findings).map(([name, value]) => [name, [value].flat().join(", ")]);
  return disclosure(`How ${source} was read`, facts(...rows.filter(([, text]) => text !== "")));
}

function timeColumn(show, title, field) {
  return textColumn(
    title,
    (row) => row[field],
    (row) => show.dateTime(row[field]),
  );
}

function rateColumns(show) {
  return [
    numberColumn("Import rate", "import_rate", show.price),
    numberColumn("Export rate", "export_rate", show.price),
  ];
}
