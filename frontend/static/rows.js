// Turns a box of rows of numbers into a table with a field for each. The box stays, unseen, and is what is sent.
import { button, element } from "./dom.js";

/** Cells from a spreadsheet, lines of a CSV file, "0, 0; 12.5, -3", or pairs in brackets. */
function split(text) {
  const lines = text.split(/\r?\n/).filter((line) => line.trim());
  const mark = text.includes("\t") ? "\t" : lines.length > 1 && lines.every((line) => /^[^;\s]+;[^;\s]+$/.test(line)) && ";";
  if (mark) return lines.map((line) => line.trimEnd().split(mark).map((cell) => cell.trim()));
  const rows = text.replace(/[\])]/g, ";").replace(/[[(]/g, "").split(/[;\n]/);
  const cells = (row) => row.replace(/^[\s,]+|[\s,]+$/g, "").split(/\s*,\s*|\s+/);
  return rows.map(cells).filter((row) => row.join("")).map((row) => row.map((cell) => (cell === "?" ? "" : cell)));
}

export function editRows(box) {
  const titles = box.dataset.columns.split("|");
  const label = box.labels[0];
  const blank = () => titles.map(() => "");
  const complaint = box.closest(".field").querySelector(".error");
  let rows = split(box.value);
  while (rows.length < 2) rows.push(blank());
  const body = element("tbody");
  const head = element("tr", {}, element("td"), ...titles.map((title) => element("th", {}, title)));

  function store() {
    // A row's cells are numbers, so a comma inside one is a decimal mark.
    const lines = rows.map((row) => row.map((cell) => cell.trim().replace(",", ".")));
    const text = (row) => row.slice(0, row.findLastIndex(Boolean) + 1).map((cell) => cell || "?").join(", ");
    box.value = lines.map(text).filter(Boolean).join(";\n");
  }

  function paste(pasted, index, column) {
    if (pasted.length > 1 && !/\p{Nd}/u.test(pasted[0].join(""))) pasted.shift(); // a row of titles
    if (pasted.length === 1 && pasted[0].length > titles.length) pasted = pasted[0].map((cell) => [cell]); // a plain list
    const width = Math.max(...pasted.map((cells) => cells.length));
    if (column + width > titles.length) {
      complaint.textContent = `That is ${width} columns; paste only ${titles.slice(column).join(" and ")} here.`;
      return;
    }
    complaint.textContent = "";
    if (index === 0 && width === titles.length && pasted.length > 1) rows = []; // a whole table leaves no old row behind
    pasted.forEach((cells, offset) => (rows[index + offset] ??= blank()).splice(column, cells.length, ...cells));
    show(index);
  }

  function field(row, index, column) {
    const input = element("input", { value: row[column], ariaLabel: `${titles[column] ?? "Extra"} ${index + 1}` });
    input.addEventListener("input", () => {
      row[column] = input.value;
      store();
    });
    input.addEventListener("paste", (event) => {
      const text = event.clipboardData.getData("text");
      if (!/[;[(\s]/.test(text.trim())) return;
      event.preventDefault();
      paste(split(text), index, column);
    });
    return element("td", {}, input);
  }

  function show(focused) {
    rows = rows.map((row) => [...row, ...blank().slice(row.length)]);
    const remove = (index) => () => {
      rows.splice(index, 1, ...(rows.length > 1 ? [] : [blank()]));
      show(Math.max(index - 1, 0));
    };
    body.replaceChildren(
      ...rows.map((row, index) =>
        element(
          "tr",
          {},
          element("th", {}, String(index + 1)),
          ...row.map((_, column) => field(row, index, column)),
          element("td", {}, button("×", `Remove row ${index + 1}`, remove(index))),
        ),
      ),
    );
    store();
    body.rows[focused]?.querySelector("input").focus();
  }

  const add = button("Add a row", `Add a row to ${label.textContent}`, () => show(rows.push(blank()) - 1));
  const table = element("table", {}, element("thead", {}, head), body);
  box.after(element("div", { className: "rows", role: "group", ariaLabel: label.textContent }, table, add));
  Object.assign(box, { hidden: true, required: false });
  show();
}
