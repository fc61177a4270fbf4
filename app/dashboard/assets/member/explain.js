// A member's price, and what it will really pay, in plain sentences.
//
// `price` holds the bus's price and components together with the period's regime, rates and rule.

import { gridRateOf, isUnseen } from "../overview/prices.js";

export function whyThisPrice(price, show) {
  const { voltage_component: voltage, capacity_component: capacity } = price;
  const matters = (component) => Math.abs(component) >= show.priceStep / 2;
  const effect = (component) =>
    component > 0
      ? `which adds ${show.price(component)}. Using less now helps.`
      : `which takes off ${show.price(-component)}. Using more now helps.`;
  const line = capacity > 0 ? "supplies you" : "carries your exports";
  const strain =
    voltage > 0
      ? "Heavy use pulls the feeder's voltage down"
      : "Exports push the feeder's voltage up";
  return [
    `${whyThisEnergyPrice(price, show)}: ${show.price(price.energy_price)}.`,
    matters(capacity) && `A line that ${line} is full, ${effect(capacity)}`,
    matters(voltage) && `${strain} to its limit, ${effect(voltage)}`,
    price.status === "fallback" && "The feeder's limits could not be priced in this period.",
  ].filter(Boolean);
}

function whyThisEnergyPrice(price, show) {
  const { regime, generation_kwh, own_bids, standing_bids } = price;
  const supply = generation_kwh === 0 ? "Members feed in" : "The sun gives"; // batteries, at night
  const hasNoBids = own_bids + standing_bids === 0;
  const cause = {
    importing: "The community uses more than it generates",
    exporting: `${supply} more than the community uses`,
    balanced: hasNoBids ? "No member has bid" : `${supply} just what the community uses`,
  }[regime];
  const effects = {
    import: "costs the grid's import rate",
    export: "is worth the grid's export rate",
  };
  const effect = effects[gridRateOf(price, show)] ?? "is priced between the grid's rates";
  return `${cause}, so energy ${effect}`;
}

/** {figure, reason}: what one more kWh costs, or earns, once the allocation is counted. */
export function realCost(price, show) {
  if (isUnseen(price)) {
    const { figure } = uniformCost(price, show);
    const cause = price.late ? "came late" : "is a fallback";
    return { figure, reason: `This price ${cause}, so everyone pays the community's grid rate.` };
  }
  const rules = { uniform: uniformCost, community: communityCost, shares: sharesCost };
  const { figure, reason } = rules[price.allocation_rule](price, show);
  if (figure === show.price(price.price)) return { figure, reason };
  return { figure, reason: `${reason} Any gap to your price is evened out on your statement.` };
}

function uniformCost({ regime, import_rate, export_rate }, show) {
  if (regime === "balanced") {
    return {
      figure: `${show.price(export_rate)} or ${show.price(import_rate)}`,
      reason:
        "Everyone pays the export rate if the meters show that the community exported, " +
        "and the import rate if not. It is too close to call.",
    };
  }
  const [rate, flow] = regime === "importing" ? [import_rate, "import"] : [export_rate, "export"];
  return {
    figure: show.price(rate),
    reason: `Everyone pays the ${flow} rate, as long as the meters show that the community ${flow}s.`,
  };
}

function communityCost({ energy_price }, show) {
  return {
    figure: `about ${show.price(energy_price)}`,
    reason: "Everyone pays the energy price, and shares what is left against the grid's bill.",
  };
}

function sharesCost({ price }, show) {
  return {
    figure: show.price(price),
    reason:
      "You pay your own price, and earn it for what you export. " +
      "What the community takes in beyond the grid's bill comes back by fixed shares.",
  };
}
