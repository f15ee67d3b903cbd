// The list of chosen files. Each is uploaded as soon as it is added, and then says what it was taken for.
import { SIGNED_OUT, button, bytes, csrfToken, element, fetchJson } from "./dom.js";

const LOST = "The upload did not go through. Check the connection, and that Crossfix is running.";
const UNREADABLE = "This cannot be read. If it is a folder, add its files, or zip it.";
const readable = (file) => file.stream().getReader().read().then(() => true, () => false);

export class ChosenFiles {
  entries = [];
  #queue = Promise.resolve();

  constructor(section, changed) {
    Object.assign(this, { address: section.dataset.files, changed, list: section.querySelector("#chosen") });
    this.input = section.querySelector("input[type=file]");
    this.input.addEventListener("change", () => {
      this.upload([...this.input.files]);
      this.input.value = "";
    });
    addEventListener("beforeunload", (event) => this.uploading && event.preventDefault());
    const zone = this.input.closest(".drop");
    zone.classList.add("managed");
    document.addEventListener("dragover", (event) => {
      event.preventDefault();
      zone.classList.add("over");
    });
    document.addEventListener("dragleave", () => zone.classList.remove("over"));
    document.addEventListener("drop", (event) => {
      event.preventDefault();
      zone.classList.remove("over");
      // A drop has no order of its own.
      this.upload([...event.dataTransfer.files].sort((a, b) => a.name.localeCompare(b.name, "en", { numeric: true })));
    });
  }

  get ids() {
    return this.entries.map((entry) => entry.id).filter(Boolean);
  }

  get uploading() {
    return this.entries.some((entry) => !entry.id && !entry.failure);
  }

  /** Whether every file has arrived, once none is still on its way. */
  async arrived() {
    for (let awaited; awaited !== this.#queue; ) await (awaited = this.#queue);
    return this.entries.every((entry) => entry.id);
  }

  addStored(files) {
    for (const { id, name, size } of files) {
      this.entries.push({ id, name, size });
      this.#describe(this.entries.at(-1));
    }
    this.#show();
  }

  upload(files) {
    for (const file of files) {
      this.entries.push({ file, name: file.name, size: file.size });
      this.#enqueue(this.entries.at(-1));
    }
  }

  #enqueue(entry) {
    entry.failure = null;
    entry.bar = element("progress", { max: 1, value: 0, ariaLabel: `Upload of ${entry.name}` });
    this.#queue = this.#queue.then(() => this.entries.includes(entry) && this.#send(entry));
    this.#show();
  }

  #send(entry) {
    const request = (entry.request = new XMLHttpRequest());
    const body = new FormData();
    body.append("file", entry.file);
    request.open("POST", this.address);
    request.setRequestHeader("X-CSRFToken", csrfToken());
    request.responseType = "json";
    request.upload.addEventListener("progress", ({ loaded, total }) => (entry.bar.value = loaded / total));
    request.send(body);
    return new Promise((resolve) => request.addEventListener("loadend", resolve)).then(async () => {
      entry.id = request.response?.id;
      if (entry.id) this.#describe(entry);
      else if ([401, 403].includes(request.status)) entry.failure = SIGNED_OUT;
      else entry.failure = request.response?.detail ?? ((await readable(entry.file)) ? LOST : UNREADABLE);
      this.#show();
    });
  }

  async #describe(entry) {
    const unknown = { holds: [], problems: ["It could not be looked into just now."] };
    entry.about = await fetchJson(`${this.address}${entry.id}/description/`).catch(() => unknown);
    this.#show();
  }

  #show() {
    const focused = this.list.contains(document.activeElement) && document.activeElement.ariaLabel;
    this.list.replaceChildren(...this.entries.map((entry, index) => this.#row(entry, index)));
    const buttons = [...this.list.querySelectorAll("button:enabled")];
    if (focused) (buttons.find((other) => other.ariaLabel === focused) ?? this.input).focus();
    this.changed(this);
  }

  #row(entry, index) {
    const move = (to) => () => {
      const taken = this.entries.splice(index, 1);
      if (to === null) entry.request?.abort();
      else this.entries.splice(to, 0, ...taken);
      this.#show();
    };
    const text = element("div", {}, element("strong", {}, `${index + 1}. ${entry.name}`), ` ${bytes(entry.size)}`);
    if (entry.failure) {
      const again = button("Try again", `Upload ${entry.name} again`, () => this.#enqueue(entry));
      text.append(element("p", { className: "error", role: "alert" }, entry.failure, " ", again));
    } else if (entry.id) {
      text.append(...account(entry), element("input", { type: "hidden", name: "file_ids", value: entry.id }));
    } else text.append(entry.bar);
    return element(
      "li",
      {},
      text,
      button("↑", `Move ${entry.name} up`, move(index - 1), index === 0),
      button("↓", `Move ${entry.name} down`, move(index + 1), index === this.entries.length - 1),
      button("×", `Remove ${entry.name}`, move(null)),
    );
  }
}

function account(entry) {
  if (!entry.about) return [element("p", { className: "quiet" }, "Reading it…")];
  const { format, content, start, end, partial, problems } = entry.about;
  const minute = (time) => time.slice(0, 16).replace("T", " ");
  const span = start && `${minute(start)} to ${minute(end).replace(`${start.slice(0, 10)} `, "")} UTC`;
  const facts = [format ?? "Not recognised", content, span, partial && "in its first part"].filter(Boolean);
  const lines = problems.map((text) => element("p", { className: "problem lines" }, text));
  const folded = element("details", { open: entry.open }, element("summary", {}, `${lines.length} remarks`));
  folded.ontoggle = () => (entry.open = folded.open);
  if (lines.length > 2) folded.append(...lines);
  return [element("p", { className: "quiet" }, facts.join(" · ")), ...(lines.length > 2 ? [folded] : lines)];
}
