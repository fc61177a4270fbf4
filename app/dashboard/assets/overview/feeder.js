import { h } from "../core/dom.js";
import { choose } from "../core/route.js";
import { indexBy } from "../core/sums.js";
import { feederMap } from "../feeder/map.js";
import { NO_SHADING, priceShading, voltageShading } from "../feeder/shading.js";
import { treeOf } from "../feeder/tree.js";
import { choices } from "../parts/buttons.js";
import { card } from "../parts/cards.js";
import { limitsReached } from "./limits.js";

const COLOURINGS = { price: "Price", voltage: "Voltage" };

export function feederCard({ route, show }, view) {
  const { network, result, bus } = view;
  const tree = treeOf(network);
  const colouring = route.colour === "voltage" ? "voltage" : "price";
  const shading = () => {
    const results = indexBy(result.buses, "id");
    return colouring === "price"
      ? priceShading(result, results, show)
      : voltageShading(network, results, tree);
  };
  return card(
    {
      title: "Feeder",
      hint: result
        ? show.period(result)
        : `Version ${network.version}, with no prices for this period`,
      tools: [
        busFinder(view),
        result && choices("Colour by", COLOURINGS, colouring, (colour) => choose({ colour })),
      ],
    },
    feederMap({
      tree,
      shading: result ? shading() : NO_SHADING,
      marks: result ? limitsReached(view).filter((limit) => limit.node) : [],
      chosen: tree.nodes.get(bus),
      onchoose: (node) => choose({ bus: node.bus.id }),
    }),
  );
}

function busFinder(view) {
  const onsubmit = (event) => {
    event.preventDefault();
    const [input] = event.target.elements;
    const bus = findBus(input.value.trim().toLowerCase(), view);
    input.setCustomValidity(bus ? "" : "Nothing on this feeder has that name.");
    if (input.reportValidity()) choose({ bus });
  };
  const label = view.members ? "Find a bus or member" : "Find a bus";
  const oninput = (event) => event.target.setCustomValidity("");
  const input = h("input", {
    type: "search",
    placeholder: view.members ? "Bus or member" : "Bus",
    "aria-label": label,
    oninput,
  });
  return h("form", { role: "search", onsubmit }, input);
}

/** The id of the bus with this id or name, or with such a member; else of one that is like it. */
function findBus(wanted, { network, members }) {
  const places = [...network.buses, ...(members || [])];
  const matching = (test) =>
    places.find(({ id, name }) => [id, name].some((text) => text && test(text.toLowerCase())));
  const found = matching((text) => text === wanted) ?? matching((text) => text.includes(wanted));
  return found?.bus ?? found?.id;
}
