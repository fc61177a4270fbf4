// Numbers and times as a reader expects them, in the market's currency and on its clock.

const LOCALE = navigator.language.startsWith("en-") ? navigator.language : "en-GB";
const HOUR = 3_600_000;

const numbers = (options) => new Intl.NumberFormat(LOCALE, { signDisplay: "negative", ...options });
const places = (digits) => ({ minimumFractionDigits: digits, maximumFractionDigits: digits });
const withMinus = (format) => (value) => format.format(value).replace("-", "−");

export const number = withMinus(numbers({ maximumFractionDigits: 2 }));
const perUnit = withMinus(numbers(places(3)));

const upToPlaces = [0, 1, 2, 3].map((digits) =>
  withMinus(numbers({ maximumFractionDigits: digits })),
);

/** About four digits, whether it is a home's quarter-hour or a town's month. */
function quantity(value) {
  const digits = [1000, 10, 1, 0].findIndex((least) => Math.abs(value) >= least);
  return upToPlaces[digits](value);
}

export const kwh = (value) => `${quantity(value)}\u00a0kWh`;
export const kw = (value) => `${quantity(value)}\u00a0kW`;
export const kva = (value) => `${quantity(value)}\u00a0kVA`;
export const pu = (value) => `${perUnit(value)}\u00a0pu`;
export const percent = withMinus(numbers({ style: "percent" }));

export function count(amount, one, many = `${one}s`) {
  return `${number(amount)} ${amount === 1 ? one : many}`;
}

export function capitalised(text) {
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function marketFormats({ currency, timezone }) {
  return { ...moneyFormats(currency), ...timeFormats(timezone) };
}

function moneyFormats(currency) {
  const money = { style: "currency", currency, currencyDisplay: "narrowSymbol" };
  const coinDigits = numbers(money).resolvedOptions().maximumFractionDigits;
  const ofPrices = { ...money, ...places(coinDigits + 1) };
  return {
    /** Takes the API's decimal strings, which Intl rounds without passing through a float. */
    money: withMinus(numbers(money)),
    exactMoney: withMinus(numbers({ ...money, ...places(6) })),
    price: withMinus(numbers(ofPrices)),
    priceChange: withMinus(numbers({ ...ofPrices, signDisplay: "exceptZero" })),
    coinDigits,
    priceStep: 10 ** -(coinDigits + 1),
  };
}

function timeFormats(timeZone) {
  const times = (options) => {
    const format = new Intl.DateTimeFormat(LOCALE, { timeZone, hourCycle: "h23", ...options });
    return (value) => format.format(new Date(value));
  };
  const clock = { hour: "2-digit", minute: "2-digit" };
  const date = { day: "numeric", month: "short", year: "numeric" };
  const time = times(clock);
  const zonedTime = times({ ...clock, timeZoneName: "short" });
  const isRepeated = (start) =>
    [-HOUR, HOUR].some((shift) => time(Date.parse(start) + shift) === time(start));
  return {
    time,
    zonedTime,
    date: times(date),
    dateTime: times({ ...date, ...clock }),
    day: times({ ...date, weekday: "long", timeZone: "UTC" }),
    month: times({ month: "long", year: "numeric", timeZone: "UTC" }),
    period: ({ start, end }) => `${(isRepeated(start) ? zonedTime : time)(start)}–${time(end)}`,
  };
}
