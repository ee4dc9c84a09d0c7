"use strict";
// Sortable tables and CSV. Names only ever become text nodes, never markup.

const ROWS_AT_A_TIME = 50;
const alphabet = new Intl.Collator("en", { numeric: true });

function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// A column has a `title`, a `value(row)` to sort by, a `cell(row)` to show, and is `text` or not.
class SortableTable {
  constructor(container, columns) {
    this.columns = columns;
    this.headers = columns.map((column) => {
      const button = element("button", { onclick: () => this.sortBy(column) }, column.title);
      return element("th", { scope: "col", className: column.text ? "text" : "" }, button);
    });
    this.body = element("tbody");
    this.more = element("button", { className: "more", onclick: () => this.showMore() });
    const head = element("thead", {}, element("tr", {}, ...this.headers));
    this.scroller = element("div", { className: "scroll" }, element("table", {}, head, this.body));
    this.scroller.append(this.more);
    container.append(this.scroller);
  }

  show(rows) {
    this.given = rows;
    this.rows = this.sorted ? this.sort(rows) : rows;
    this.body.replaceChildren();
    this.scroller.scrollTop = 0;
    this.showMore();
  }

  showMore() {
    const shown = this.body.rows.length;
    for (const row of this.rows.slice(shown, shown + ROWS_AT_A_TIME)) {
      const cells = this.columns.map((column) =>
        element("td", { className: column.text ? "text" : "" }, ...[column.cell(row)].flat()),
      );
      this.body.append(element("tr", {}, ...cells));
    }
    const left = this.rows.length - this.body.rows.length;
    this.more.hidden = left === 0;
    this.more.textContent = `Show more (${left.toLocaleString("en")} left)`;
    if (shown) this.body.rows[shown].querySelector("button").focus();
  }

  sortBy(column) {
    this.descending = column === this.sorted && !this.descending;
    this.sorted = column;
    for (const header of this.headers) header.removeAttribute("aria-sort");
    const header = this.headers[this.columns.indexOf(column)];
    header.setAttribute("aria-sort", this.descending ? "descending" : "ascending");
    this.show(this.given);
  }

  sort(rows) {
    const { value, text } = this.sorted;
    const compare = text ? alphabet.compare : (a, b) => a - b;
    const direction = this.descending ? -1 : 1;
    return [...rows].sort((a, b) => direction * compare(value(a), value(b)));
  }
}

function saveCsv(fileName, rows) {
  const quoted = (cell) => (/[",\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const lines = rows.map((row) => row.map(String).map(quoted).join(",") + "\n");
  const address = URL.createObjectURL(new Blob(lines, { type: "text/csv" }));
  element("a", { href: address, download: fileName }).click();
}
