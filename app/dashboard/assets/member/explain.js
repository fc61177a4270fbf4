// A member's price, and what it will really pay, in plain sentences.
//
// `price` holds the bus's price and components together with the period's regime, rates and rule.

import { isUnseen } from "../overview/prices.js";

const ENERGY = {
  importing: "The community uses more than it generates, so energy costs the grid's import rate",
  exporting:
    "The sun gives more than the community uses, so energy is worth the grid's export rate",
  balanced:
    "The community's own solar just covers its use, so energy is priced between the grid's two rates",
};

export function whyThisPrice(price, show) {
  const { voltage_component: voltage, capacity_component: capacity } = price;
  const matters = (component) => Math.abs(component) >= show.priceStep / 2;
  const size = (component) => show.price(Math.abs(component));
  return [
    `${ENERGY[price.regime]}: ${show.price(price.energy_price)}.`,
    matters(capacity) &&
      (capacity > 0
        ? `A line that supplies you is full, which adds ${size(capacity)}. Using less now helps.`
        : `A line that carries your exports is full, which takes off ${size(capacity)}. Using more now helps.`),
    matters(voltage) &&
      (voltage > 0
        ? `Heavy use pulls the voltage near you down to its limit, which adds ${size(voltage)}. Using less now helps.`
        : `Exports push the voltage near you up to its limit, which takes off ${size(voltage)}. Using more now helps.`),
    price.status === "fallback" && "The feeder's limits could not be priced in this period.",
  ].filter(Boolean);
}

/** {figure, reason}: what one more kWh costs, or earns, once the allocation is counted. */
export function realCost(price, show) {
  if (isUnseen(price)) {
    const { figure } = uniformCost(price, show);
    const cause = price.late ? "came late" : "is a fallback";
    return { figure, reason: `This price ${cause}, so everyone pays the community's grid rate.` };
  }
  return { uniform: uniformCost, community: communityCost, shares: sharesCost }[
    price.allocation_rule
  ](price, show);
}

function uniformCost({ regime, import_rate, export_rate }, show) {
  const refund = "The difference from your price is evened out on your statement.";
  if (regime === "balanced") {
    return {
      figure: `${show.price(export_rate)} or ${show.price(import_rate)}`,
      reason: `Everyone pays the export rate if the meters show that the community exported, and the import rate if not. It is too close to call. ${refund}`,
    };
  }
  const [rate, flow] = regime === "importing" ? [import_rate, "import"] : [export_rate, "export"];
  return {
    figure: show.price(rate),
    reason: `Everyone pays the grid's ${flow} rate, as long as the meters show that the community ${flow}s. ${refund}`,
  };
}

function communityCost({ energy_price }, show) {
  return {
    figure: `about ${show.price(energy_price)}`,
    reason:
      "Everyone pays the energy price, wherever they live. What the feeder adds or takes off is evened out on your statement, and so is any gap to the grid's bill.",
  };
}

function sharesCost({ price }, show) {
  return {
    figure: show.price(price),
    reason:
      "You pay your own price, and earn it for what you export. What the community takes in beyond the grid's bill comes back by fixed shares.",
  };
}
