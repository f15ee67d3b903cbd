// What a report gains from its server: detail on zooming in, and the further pages of its tables.
import { fetchJson } from "./dom.js";

const api = document.getElementById("report")?.dataset.api;

function fetchDetailOnZoom(place, number) {
  const whole = [...place.data];
  let latest = 0;
  place.on("plotly_relayout", async (change) => {
    if (!Object.keys(change).some((key) => /^xaxis\.(auto)?range/.test(key))) return;
    const asked = ++latest;
    const utc = (text) => `${String(text).replace(" ", "T")}${String(text).length > 10 ? "" : "T00:00"}Z`;
    const [start, end] = place.layout.xaxis.range.map(utc);
    let data = whole;
    if (!place.layout.xaxis.autorange) {
      await new Promise((resume) => setTimeout(resume, 200));
      if (asked !== latest) return;
      const address = `${api}figures/${number}/?${new URLSearchParams({ start, end })}`;
      data = (await fetchJson(address).catch(() => null))?.data;
    }
    if (!data || asked !== latest) return;
    const shown = new Map(place.data.map((trace) => [trace.name, trace.visible]));
    Plotly.react(place, data.map((trace) => ({ ...trace, visible: shown.get(trace.name) })), place.layout);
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
