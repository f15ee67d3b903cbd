// The list of chosen files: add by dropping or choosing, reorder, remove.

export function manageFiles(input, list) {
  const files = [];

  function button(text, label, disabled, change) {
    const element = Object.assign(document.createElement("button"), { type: "button", textContent: text, disabled });
    element.setAttribute("aria-label", label);
    element.addEventListener("click", () => {
      change();
      show();
      ([...list.querySelectorAll("button:enabled")].find((other) => other.ariaLabel === label) ?? input).focus();
    });
    return element;
  }

  function row(file, index) {
    const move = (to) => () => files.splice(to, 0, ...files.splice(index, 1));
    const size = file.size < 1e6 ? `${Math.ceil(file.size / 1e3)} kB` : `${(file.size / 1e6).toFixed(1)} MB`;
    const item = document.createElement("li");
    item.append(
      Object.assign(document.createElement("span"), { textContent: `${index + 1}. ${file.name} (${size})` }),
      button("↑", `Move ${file.name} up`, index === 0, move(index - 1)),
      button("↓", `Move ${file.name} down`, index === files.length - 1, move(index + 1)),
      button("×", `Remove ${file.name}`, false, () => files.splice(index, 1)),
    );
    return item;
  }

  function show() {
    const transfer = new DataTransfer();
    files.forEach((file) => transfer.items.add(file));
    input.files = transfer.files;
    list.replaceChildren(...files.map(row));
  }

  function add(added) {
    const byName = (a, b) => a.name.localeCompare(b.name, "en", { numeric: true });
    const fresh = [...added].filter((file) => !files.includes(file));
    files.push(...(added === input.files ? fresh : fresh.sort(byName))); // a drop has no order of its own
    show();
  }

  const zone = input.closest(".drop");
  zone.classList.add("managed");
  input.addEventListener("change", () => add(input.files));
  document.addEventListener("dragover", (event) => {
    event.preventDefault();
    zone.classList.add("over");
  });
  document.addEventListener("dragleave", () => zone.classList.remove("over"));
  document.addEventListener("drop", (event) => {
    event.preventDefault();
    zone.classList.remove("over");
    add(event.dataTransfer.files);
  });
  add(input.files);
}
