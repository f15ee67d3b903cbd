// Starting an analysis: the files, the kinds that fit them, and a form that loses nothing to an error.
import { SIGNED_OUT, fetchJson } from "./dom.js";
import { keepDraft } from "./draft.js";
import { ChosenFiles } from "./files.js";
import { editRows } from "./rows.js";
import { offerArchive, offerPaste } from "./sources.js";

const NOT_ARRIVED = "A file did not arrive: try it again, or remove it.";
const section = document.getElementById("files");
const form = document.getElementById("analysis");
const links = [...document.querySelectorAll("[data-kind]")];
const files = section && new ChosenFiles(section, follow);
const addPasted = section ? offerPaste(document.getElementById("paste"), files) : () => {};
let asked = "";

/** Keeps the files in every address, so that they survive a reload or a change of kind. */
function carry(ids) {
  const query = new URLSearchParams(ids.map((id) => ["file_ids", id]));
  for (const link of links) link.search = query;
  return query;
}

async function follow(chosen) {
  const query = carry(chosen.ids);
  const notice = form?.querySelector("[data-error=__all__]");
  if (notice?.textContent === NOT_ARRIVED && !chosen.entries.some((entry) => entry.failure)) notice.textContent = "";
  new URLSearchParams(location.search).getAll("based_on").forEach((id) => query.set("based_on", id));
  history.replaceState(history.state, "", `${location.pathname}${query.size ? `?${query}` : ""}`);
  if (chosen.entries.some((entry) => !entry.about && !entry.failure)) return;
  const holds = (asked = String(new URLSearchParams(chosen.entries.map((entry) => ["holds", entry.about?.holds ?? ""]))));
  const kinds = await fetchJson(`${section.dataset.kinds}?${holds}`).catch(() => []);
  if (holds !== asked) return;
  const fitting = kinds.filter((kind) => kind.fits).map((kind) => kind.name);
  for (const link of links) link.classList.toggle("fits", fitting.includes(link.dataset.kind));
  const verdict = document.getElementById("verdict");
  if (!verdict) return;
  const rank = (link) => !link.matches(".fits");
  const ordered = links.toSorted((a, b) => rank(a) - rank(b));
  if (ordered.some((link, index) => link !== link.parentNode.children[index])) links[0].parentNode.append(...ordered);
  const none = holds ? "No analysis is known to fit these files, but you can try any" : "Or choose an analysis first";
  verdict.textContent = fitting.length ? "Choose an analysis" : none;
}

function showErrors(errors) {
  for (const place of form.querySelectorAll("[data-error]")) {
    const messages = errors[place.dataset.error];
    place.textContent = messages?.join(" ") ?? "";
    form.elements[place.dataset.error]?.setAttribute("aria-invalid", Boolean(messages));
    if (messages) place.closest("details")?.setAttribute("open", "");
  }
  form.querySelector("[aria-invalid=true]")?.closest(".field").querySelector(":is(input, select, textarea):not([hidden])").focus();
}

async function send() {
  addPasted();
  if (files && !(await files.arrived())) return { errors: { __all__: [NOT_ARRIVED] } };
  const sent = fetch(location.href, { method: "POST", body: new FormData(form), headers: { Accept: "application/json" } });
  const lost = "That did not go through. Check the connection, and that Crossfix is running, and try again.";
  const read = (response) => (response.redirected || response.status === 403 ? { detail: SIGNED_OUT } : response.json());
  const answer = await sent.then(read).catch(() => ({}));
  return { errors: { __all__: [answer.detail ?? lost] }, ...answer };
}

if (section) {
  files.addStored(JSON.parse(document.getElementById("chosen-files").textContent));
  offerArchive(document.getElementById("picker"), files);
  section.querySelector(".other-ways").hidden = false;
  for (const link of links) {
    link.addEventListener("click", async (event) => {
      addPasted();
      if (files.ids.length === files.entries.length) return;
      event.preventDefault(); // leaving now would cut an upload short
      link.ariaBusy = "true";
      if (await files.arrived()) location.assign(link.href);
      else section.querySelector(".error button").focus();
      link.ariaBusy = null;
    });
  }
} else carry(new URLSearchParams(location.search).getAll("file_ids"));

if (form) keepDraft(form);
document.querySelectorAll("[data-columns]").forEach(editRows);
form?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const submit = form.querySelector("button[type=submit]");
  if (submit.ariaBusy) return;
  const label = submit.textContent;
  Object.assign(submit, { ariaBusy: "true", textContent: files?.uploading ? "Starts when the files have arrived…" : label });
  const { address, errors } = await send();
  Object.assign(submit, { ariaBusy: null, textContent: label });
  if (!address) return showErrors(errors);
  // Coming back to this page starts a new request.
  form.elements.request_key.value = crypto.getRandomValues(new Uint32Array(4)).join("-");
  location.assign(address);
});
