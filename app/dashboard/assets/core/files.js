import { h } from "./dom.js";

const KEPT_MS = 60_000;

export function saveFile(blob, name) {
  const href = URL.createObjectURL(blob);
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MS);
}

/** For ids, amounts and tokens. Free text would need quoting, and guarding against formulas. */
export function saveCsv(rows, name) {
  const text = rows.map((row) => `${row.join(",")}\r\n`).join("");
  saveFile(new Blob([text], { type: "text/csv" }), name);
}
