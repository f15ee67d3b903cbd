// Turns a box of rows of numbers into a table with a field for each. The box stays, unseen, and is what is sent.
import { button, element } from "./dom.js";

function split(text) {
  const lines = text.replaceAll("]", ";").replaceAll("[", "").split(/[;\n]/);
  const cells = (line) => (line.includes("\t") ? line.split("\t") : line.split(/\s*,\s*|\s+/));
  return lines.map((line) => cells(line.replace(/^[\s,]+|[\s,]+$/g, ""))).filter((row) => row.join(""));
}

export function editRows(box) {
  const titles = box.dataset.columns.split("|");
  const label = box.labels[0];
  const blank = () => titles.map(() => "");
  let rows = split(box.value);
  if (rows.length === 1 && rows[0].length > titles.length) rows = rows[0].map((cell) => [cell]); // a plain list
  while (rows.length < 2) rows.push(blank());
  const body = element("tbody");
  const head = element("tr", {}, element("td"), ...titles.map((title) => element("th", {}, title)));

  function store() {
    // A row's cells are numbers, so a comma inside one is a decimal mark.
    const lines = rows.map((row) => row.map((cell) => cell.trim().replace(",", ".")));
    const text = (row) => row.slice(0, row.findLastIndex(Boolean) + 1).map((cell) => cell || "?").join(", ");
    box.value = lines.map(text).filter(Boolean).join(";\n");
  }

  function field(row, index, column) {
    const input = element("input", { value: row[column] ?? "", ariaLabel: `${titles[column]} ${index + 1}` });
    input.addEventListener("input", () => {
      row[column] = input.value;
      store();
    });
    input.addEventListener("paste", (event) => {
      const text = event.clipboardData.getData("text").trim();
      if (!/[;\n\t]|,\s/.test(text)) return;
      event.preventDefault();
      const pasted = split(text).map((cells) => [...blank().slice(0, column), ...cells]);
      pasted.forEach((cells, offset) => cells.splice(0, column, ...(rows[index + offset] ?? blank()).slice(0, column)));
      rows.splice(index, pasted.length, ...pasted);
      show(index);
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
          ...titles.map((_, column) => field(row, index, column)),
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
