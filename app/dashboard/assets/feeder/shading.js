// A shading sorts buses into shades from -3 (blue) to 3 (orange). Orange is where power is scarce:
// a high price, or a low voltage.

import { pu } from "../core/format.js";
import { highest } from "../core/sums.js";

export const SHADES = [-3, -2, -1, 0, 1, 2, 3];

export const NO_SHADING = { shade: () => 0, text: () => "" };

export function priceShading({ energy_price, lowest_price, highest_price }, results, show) {
  const shade = ({ price }) => {
    const gap = price - energy_price;
    if (Math.abs(gap) < show.priceStep / 2) return 0;
    const widest = (gap > 0 ? highest_price : lowest_price) - energy_price;
    return Math.sign(gap) * Math.ceil(3 * (gap / widest));
  };
  const ends = [Math.min(lowest_price, energy_price), Math.max(highest_price, energy_price)];
  const [first, last] = ends.map((price) => shade({ price }));
  const isFlat = show.price(lowest_price) === show.price(highest_price);
  return ofResults(results, {
    shade,
    text: ({ price }) => show.price(price),
    ramp: !isFlat && {
      shades: SHADES.filter((each) => first <= each && each <= last),
      ends: ends.map(show.price),
    },
    caption: isFlat ? "Every bus has the same price" : "Grey is the energy price",
  });
}

export function voltageShading(network, results, tree) {
  const shade = (result) => {
    const { min_voltage_pu, max_voltage_pu } = bandOf(tree.nodes.get(result.id).bus, network);
    const middle = (min_voltage_pu + max_voltage_pu) / 2;
    const towardsLowest = (middle - voltageOf(result)) / (max_voltage_pu - middle);
    return Math.min(Math.max(Math.round(3 * towardsLowest), -3), 3);
  };
  const all = [...results.values()];
  const [least, most] = [-1, 1].map((sign) => highest(all, (result) => sign * voltageOf(result)));
  return ofResults(results, {
    shade,
    text: (result) => voltageOf(result).toFixed(3),
    ramp: { shades: SHADES, ends: ["Upper limit", "Lower limit"] },
    caption: `From ${pu(voltageOf(least))} to ${pu(voltageOf(most))}`,
  });
}

/** The AC power flow's voltage, or the linear model's where that has no solution. */
export function voltageOf(result) {
  return result.ac_voltage_pu ?? result.voltage_pu;
}

function bandOf({ min_voltage_pu, max_voltage_pu }, network) {
  return {
    min_voltage_pu: min_voltage_pu ?? network.min_voltage_pu,
    max_voltage_pu: max_voltage_pu ?? network.max_voltage_pu,
  };
}

function ofResults(results, { shade, text, ...legend }) {
  const ofNode = (read) => (node) => read(results.get(node.bus.id));
  return { shade: ofNode(shade), text: ofNode(text), ...legend };
}
