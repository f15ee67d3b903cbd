// What a report gains from its server: detail on zooming in, and the further pages of its tables.
import { fetchJson } from "./dom.js";

const THINNED = "The detail did not come from the server, so this is still thinned.";
const api = document.getElementById("report")?.dataset.api;

function fetchDetailOnZoom(place, number) {
  const whole = [...place.data];
  const caption = place.parentNode.querySelector("figcaption p");
  const first = { data: whole, caption: caption.textContent };
  let latest = 0;
  place.on("plotly_relayout", async (change) => {
    if (!Object.keys(change).some((key) => /^xaxis\.(auto)?range/.test(key))) return;
    const asked = ++latest;
    const utc = (text) => `${String(text).replace(" ", "T")}${String(text).length > 10 ? "" : "T00:00"}Z`;
    const [start, end] = place.layout.xaxis.range.map(utc);
    let figure = first;
    if (!place.layout.xaxis.autorange) {
      await new Promise((resume) => setTimeout(resume, 200));
      if (asked !== latest) return;
      const address = `${api}figures/${number}/?${new URLSearchParams({ start, end })}`;
      figure = await fetchJson(address).catch(() => ({ data: whole, caption: `${first.caption} ${THINNED}` }));
    }
    if (asked !== latest) return;
    caption.textContent = figure.caption;
    const shown = new Map(place.data.map((trace) => [trace.name, trace.visible]));
    const { zmin, zmax } = whole[0]; // a colour means the same at every zoom
    const kept = (trace) => ({ ...trace, visible: shown.get(trace.name), ...(trace.z && { zmin, zmax }) });
    Plotly.react(place, figure.data.map(kept), place.layout);
  });
}

async function turnPage(pager, page, focused) {
  const table = pager.closest("[data-pages]");
  const response = await fetch(`${table.dataset.pages}?page=${page}`).catch(() => null);
  if (!response?.ok || response.redirected) return (pager.querySelector(".error").textContent = "The page did not come.");
  table.innerHTML = await response.text();
  (table.querySelector(`[name=${focused}]:enabled`) ?? table.querySelector("[name=page]")).focus();
}

if (api) {
  document.addEventListener("drawn", ({ target, detail }) => target.layout.xaxis?.type === "date" && fetchDetailOnZoom(target, detail));
  document.addEventListener("click", ({ target }) => target.matches(".pager button") && turnPage(target.form, target.value, target.name));
  document.addEventListener("submit", (event) => {
    if (!event.target.matches(".pager")) return;
    event.preventDefault();
    turnPage(event.target, event.target.elements.page.value, "page");
  });
}
