// The other ways to add a file: from the archive, and by pasting a table.
import { bytes, element, fetchJson } from "./dom.js";

export function offerArchive(picker, files) {
  const [search, list] = [picker.querySelector("input"), picker.querySelector("ul")];
  const row = (file) =>
    element(
      "li",
      {},
      element("button", { type: "button", className: "link", onclick: () => files.addStored([file]) }, file.name),
      element("span", { className: "quiet" }, ` ${bytes(file.size)} · ${file.owner} · ${file.created_at.slice(0, 10)}`),
    );
  async function look() {
    const text = search.value;
    const query = new URLSearchParams({ search: text, page_size: 12 });
    const found = await fetchJson(`${files.address}?${query}`).catch(() => null);
    if (text !== search.value) return;
    const remark = !found ? "The server does not answer." : found.next ? "Type more of the name to see others." : "";
    const last = remark || (found.results.length ? "" : "No file has such a name.");
    list.replaceChildren(...(found?.results ?? []).map(row), element("li", { className: "quiet" }, last));
  }
  picker.addEventListener("toggle", () => picker.open && look());
  search.addEventListener("input", look);
  search.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
}

/** Gives the function that adds whatever is in the box. */
export function offerPaste(paste, files) {
  const box = paste.querySelector("textarea");
  function add() {
    if (!box.value.trim()) return;
    files.upload([new File([`${box.value.replace(/\n*$/, "")}\n`], `pasted-${files.entries.length + 1}.txt`)]);
    box.value = "";
  }
  paste.querySelector("button").addEventListener("click", add);
  return add;
}
