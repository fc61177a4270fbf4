export function sum(items, field) {
  return items.reduce((total, item) => total + item[field], 0);
}

/** Amounts are decimal strings with 6 places, and are added as integers so that nothing is lost. */
export function sumAmounts(items, field) {
  return amount(items.reduce((total, item) => total + millionths(item[field]), 0n));
}

export function difference(first, second) {
  return amount(millionths(first) - millionths(second));
}

export function negated(text) {
  return amount(-millionths(text));
}

/** Half away from zero, as on a printed statement. */
export function rounded(text, places) {
  const [value, step] = [millionths(text), 10n ** BigInt(6 - places)];
  const half = (value < 0n ? -step : step) / 2n;
  return amount(((value + half) / step) * step);
}

/** The item with the highest score, the first of equals; undefined if there are none. */
export function highest(items, score) {
  return items.reduce((best, item) => (score(item) > score(best) ? item : best), items[0]);
}

export function indexBy(items, field) {
  return new Map(items.map((item) => [item[field], item]));
}

function millionths(text) {
  return BigInt(text.replace(".", ""));
}

function amount(value) {
  const digits = String(value < 0n ? -value : value).padStart(7, "0");
  return `${value < 0n ? "-" : ""}${digits.slice(0, -6)}.${digits.slice(-6)}`;
}
