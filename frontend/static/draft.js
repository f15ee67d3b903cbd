// Keeps what was typed in a form through a reload and the Back button.
// A browser restores fields only on Back, and too late for the row editors, which would show less than they send.

export function keepDraft(form) {
  const name = history.state?.draft ?? `draft ${form.elements.request_key.value}`;
  const kept = (field) => field.name && field.type !== "file" && !["csrfmiddlewaretoken", "file_ids"].includes(field.name);
  const fields = [...form.elements].filter(kept);
  const part = (field) => (field.type === "checkbox" ? "checked" : "value");
  const save = () => sessionStorage.setItem(name, JSON.stringify(fields.map((field) => [field.name, field[part(field)]])));
  const draft = new Map(history.state?.draft ? JSON.parse(sessionStorage.getItem(name)) : []);
  for (const field of fields) {
    if (!draft.has(field.name) || draft.get(field.name) === field[part(field)]) continue;
    field[part(field)] = draft.get(field.name);
    field.closest("details")?.setAttribute("open", "");
  }
  form.autocomplete = "off";
  history.replaceState({ draft: name }, "");
  addEventListener("pagehide", save);
  document.addEventListener("visibilitychange", save); // a tablet may drop a hidden page without notice
}
