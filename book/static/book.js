"use strict";

const PHONE = matchMedia("(max-width: 600px)");
const PHONE_LINE = 40; // Characters.
const SQUEEZES = ["tight", "upright"]; // Classes of book.css.

// On a phone the contents are a dialog, which would stay over the section that was chosen.
document.addEventListener("click", ({ target }) => target.closest("dialog a")?.closest("dialog").close());
document.addEventListener("DOMContentLoaded", fitTables);
window.addEventListener("resize", fitTables);

// A table that is too wide gets smaller type, then upright headings, and at last a card for each row.
// On a phone, a table of words is always cards, and a table of numbers scrolls sideways.
function fitTables() {
  for (const table of document.querySelectorAll("article :is(table.table, table.dataframe):has(thead)")) {
    const box = table.closest(".pst-scrollable-table-container, .output") ?? table.parentElement;
    const isTooWide = () => box.scrollWidth > box.clientWidth + 1;
    const rows = [...table.querySelectorAll("tbody tr")].map((row) => [...row.cells]);
    table.classList.remove(...SQUEEZES, "cards");
    for (const squeeze of SQUEEZES) {
      if (isTooWide()) table.classList.add(squeeze);
    }
    if (PHONE.matches ? rows.some(isLongAndInWords) : isTooWide()) showAsCards(table, rows);
  }
}

// The left half of a row may be its labels, even in a table of numbers.
function isLongAndInWords(cells) {
  const texts = cells.map((cell) => cell.textContent.trim());
  const values = texts.slice(Math.floor(texts.length / 2));
  return texts.join(" ").length > PHONE_LINE && values.some((text) => /[a-z]{3}/.test(text));
}

function showAsCards(table, rows) {
  table.classList.remove(...SQUEEZES);
  table.classList.add("cards");
  const headings = headingsOf(table);
  for (const cells of rows) {
    // Counted from the right, as pandas leaves out a row's label where it repeats.
    cells.forEach((cell, k) => {
      if (cell.textContent.trim()) cell.dataset.heading = headings.at(k - cells.length);
    });
  }
}

function headingsOf(table) {
  const levels = [...table.tHead.rows].map((row) =>
    [...row.cells].flatMap((cell) => Array(cell.colSpan).fill(cell.textContent.trim())),
  );
  return levels[0].map((_, k) => levels.map((level) => level[k]).filter(Boolean).join(", "));
}
