// The market's own days and periods, whatever the time zone of the browser. A moment is a time in
// the API's form ("2026-06-01T10:00:00Z"), which sorts as text. A day is "2026-06-01".

const MINUTE = 60_000;
const QUARTER_HOUR = 15 * MINUTE;
const DAY = 24 * 60 * MINUTE;

export function moment(milliseconds = Date.now()) {
  return `${new Date(milliseconds).toISOString().slice(0, 19)}Z`;
}

export function addDays(day, count) {
  return moment(Date.parse(day) + count * DAY).slice(0, 10);
}

export function addMonths(month, count) {
  const [year, number] = month.split("-").map(Number);
  return moment(Date.UTC(year, number - 1 + count)).slice(0, 7);
}

/** Whether this is a real day in the years that the API takes. */
export function isDay(text) {
  const isWellFormed = /^(19[7-9]\d|2\d{3})-\d\d-\d\d$/.test(text) && Date.parse(text) > 0;
  return isWellFormed && addDays(text, 0) === text;
}

export class Calendar {
  #dates;
  #periodLength;

  constructor({ timezone, period_minutes }) {
    const fields = { year: "numeric", month: "2-digit", day: "2-digit" };
    this.#dates = new Intl.DateTimeFormat("en", { timeZone: timezone, ...fields });
    this.#periodLength = period_minutes * MINUTE;
  }

  dayOf(time) {
    const parts = this.#dates.formatToParts(new Date(time));
    const { year, month, day } = Object.fromEntries(parts.map((part) => [part.type, part.value]));
    return `${year}-${month}-${day}`;
  }

  today() {
    return this.dayOf(Date.now());
  }

  /** Found by bisection, since in some zones a clock change skips 00:00 or repeats it. */
  midnight(day) {
    let [before, within] = [Date.parse(day) - DAY, Date.parse(day) + DAY];
    while (within - before > QUARTER_HOUR) {
      const middle = before + Math.floor((within - before) / QUARTER_HOUR / 2) * QUARTER_HOUR;
      if (this.dayOf(middle) < day) before = middle;
      else within = middle;
    }
    return moment(within);
  }

  daySpan(day) {
    return { start: this.midnight(day), end: this.midnight(addDays(day, 1)) };
  }

  monthSpan(month) {
    return { start: this.midnight(`${month}-01`), end: this.midnight(`${addMonths(month, 1)}-01`) };
  }

  /** The {start, end} of each period of a span: 92 or 100 quarter-hours when the clocks change. */
  periods({ start, end }) {
    const length = (Date.parse(end) - Date.parse(start)) / this.#periodLength;
    const boundary = (index) => moment(Date.parse(start) + index * this.#periodLength);
    return Array.from({ length }, (_, i) => ({ start: boundary(i), end: boundary(i + 1) }));
  }
}

export function holds({ start, end }, time) {
  return start <= time && time < end;
}
