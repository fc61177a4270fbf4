import { h } from "../core/dom.js";
import { number } from "../core/format.js";
import { widget } from "../core/widget.js";
import { iconButton } from "./buttons.js";

const collator = new Intl.Collator(undefined, { numeric: true });

/** `value(row)` is what is sorted and searched, and `cell(row)`, if given, what is shown. */
export function textColumn(title, value, cell = value) {
  return { title, value, cell };
}

export function numberColumn(title, field, format) {
  const cell = (row) =>
    row[field] === null || row[field] === undefined ? "–" : format(row[field]);
  return { title, value: (row) => Number(row[field]), cell, isNumeric: true };
}

/** Sorts, searches and pages in the browser, so that a town's rows are as quick as a street's. */
export const table = widget("data-table", ({ label, columns, rows, pageSize = 10 }, self) => {
  const { search = "", order, page = 0 } = self.state;
  const shownColumns = columns.filter(Boolean);
  const found = sorted(matching(rows, shownColumns, search), shownColumns, order);
  const lastPage = Math.max(Math.ceil(found.length / pageSize) - 1, 0);
  const current = Math.min(page, lastPage);
  const visible = found.slice(current * pageSize, (current + 1) * pageSize);
  const cells = (row) => shownColumns.map((column) => h("td", alignment(column), column.cell(row)));

  const turnTo = (target) =>
    target >= 0 && target <= lastPage && (() => self.update({ page: target }));
  const first = current * pageSize;
  const range = `${number(first + 1)}–${number(first + visible.length)} of ${number(found.length)}`;
  return [
    h(
      "div.scrolls",
      { tabindex: 0, role: "group", "aria-label": label },
      h(
        "table",
        h(
          "thead",
          h(
            "tr",
            shownColumns.map((column) => heading(column, self)),
          ),
        ),
        h(
          "tbody",
          visible.map((row) => h("tr", cells(row))),
        ),
      ),
    ),
    (rows.length > pageSize || search !== "") &&
      h(
        "div.pager",
        searchBox(label, self),
        h("span.muted", { role: "status" }, found.length ? range : "Nothing matches"),
        iconButton("previous", "Previous rows", turnTo(current - 1)),
        iconButton("next", "Next rows", turnTo(current + 1)),
      ),
  ];
});

function searchBox(label, self) {
  return h("input", {
    type: "search",
    placeholder: "Search",
    "aria-label": `Search ${label.toLowerCase()}`,
    oninput: (event) => self.update({ search: event.target.value, page: 0 }),
  });
}

function heading(column, self) {
  const { order } = self.state;
  const sign = order?.title === column.title ? order.sign : 0;
  const onclick = () => self.update({ order: { title: column.title, sign: -sign || 1 }, page: 0 });
  const direction = sign !== 0 && (sign > 0 ? "ascending" : "descending");
  return h(
    "th",
    { ...alignment(column), scope: "col", "aria-sort": direction },
    h("button", { type: "button", onclick }, column.title),
  );
}

function alignment(column) {
  return { class: column.isNumeric && "numeric" };
}

function matching(rows, columns, search) {
  const wanted = search.trim().toLowerCase();
  if (!wanted) return rows;
  const texts = columns.filter((column) => !column.isNumeric);
  return rows.filter((row) =>
    texts.some(({ value }) => value(row)?.toLowerCase().includes(wanted)),
  );
}

function sorted(rows, columns, order) {
  const column = columns.find(({ title }) => title === order?.title);
  if (!column) return rows;
  const compare = column.isNumeric ? (a, b) => a - b : (a, b) => collator.compare(a ?? "", b ?? "");
  return rows.toSorted((a, b) => order.sign * compare(column.value(a), column.value(b)));
}
