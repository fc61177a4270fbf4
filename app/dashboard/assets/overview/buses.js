// The chosen bus in detail, and all of them as a table.

import { h } from "../core/dom.js";
import { kva, kw, kwh, percent, pu } from "../core/format.js";
import { linkTo } from "../core/route.js";
import { voltageOf } from "../feeder/shading.js";
import { treeOf } from "../feeder/tree.js";
import { memberLinks } from "../member/links.js";
import { card, facts } from "../parts/cards.js";
import { numberColumn, table, textColumn } from "../parts/table.js";

const MOST_MEMBERS_NAMED = 6;

export function busCard({ show }, { network, result, members, bus: id }) {
  const { bus, line } = treeOf(network).nodes.get(id);
  const figures = result?.buses.find((each) => each.id === id);
  const here = (members || []).filter((member) => member.bus === id);
  const hint = [bus.name, `${bus.nominal_kv} kV`].filter(Boolean).join(" · ");
  return card(
    { title: `Bus ${id}`, key: "bus", hint },
    h(
      "div",
      { "aria-live": "polite" },
      facts(
        ...(figures ? [...priceFacts(show, figures), ...flowFacts(figures, line)] : []),
        !figures && line?.limit_kva && ["Line's rating", kva(line.limit_kva)],
        members && ["Members", here.length ? memberLinks(here, MOST_MEMBERS_NAMED) : "None"],
      ),
    ),
  );
}

function priceFacts(show, { price, voltage_component, capacity_component }) {
  return [
    ["Price", h("strong", show.price(price))],
    voltage_component !== 0 && ["For voltage", show.priceChange(voltage_component)],
    capacity_component !== 0 && ["For full lines", show.priceChange(capacity_component)],
  ];
}

function flowFacts(figures, line) {
  const { flow_kw, flow_kvar, net_kwh } = figures;
  const loading = line?.limit_kva && Math.hypot(flow_kw, flow_kvar) / line.limit_kva;
  return [
    ["Voltage", pu(voltageOf(figures))],
    [net_kwh < 0 ? "Members export" : "Members draw", kwh(Math.abs(net_kwh))],
    [flow_kw < 0 ? "Flow towards the grid" : "Flow from the grid", kw(Math.abs(flow_kw))],
    line?.limit_kva && ["Line's loading", `${percent(loading)} of ${kva(line.limit_kva)}`],
  ];
}

export function busTableCard({ show, seesGrid }, { result }) {
  const link = ({ id }) => h("a", { href: linkTo({ bus: id }) }, id);
  const columns = [
    textColumn("Bus", ({ id }) => id, link),
    numberColumn("Price", "price", show.price),
    numberColumn("For voltage", "voltage_component", show.priceChange),
    numberColumn("For full lines", "capacity_component", show.priceChange),
    seesGrid && numberColumn("Voltage", "ac_voltage_pu", pu),
    seesGrid && numberColumn("Members' net", "net_kwh", kwh),
    seesGrid && numberColumn("Flow", "flow_kw", kw),
  ];
  return card(
    { title: "All buses", hint: show.period(result) },
    table({ label: "Buses", columns, rows: result.buses }),
  );
}
