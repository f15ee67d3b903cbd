// Sends the form in the background, so that the upload shows its progress and an error loses nothing.
import { manageFiles } from "./files.js";

const form = document.getElementById("analysis");
const submit = form.querySelector("button[type=submit]");
const progress = form.querySelector("progress");
const input = form.querySelector("input[type=file]");
if (input) manageFiles(input, document.getElementById("chosen"));

function showErrors(errors) {
  for (const place of form.querySelectorAll("[data-error]")) {
    const messages = errors[place.dataset.error];
    place.textContent = messages?.join(" ") ?? "";
    form.elements[place.dataset.error]?.setAttribute("aria-invalid", Boolean(messages));
    if (messages) place.closest("details")?.setAttribute("open", "");
  }
  form.querySelector("[aria-invalid=true]")?.focus();
}

form.addEventListener("submit", (event) => {
  event.preventDefault();
  const request = new XMLHttpRequest();
  request.open("POST", location.href);
  request.setRequestHeader("Accept", "application/json");
  request.responseType = "json";
  request.upload.addEventListener("progress", ({ loaded, total }) => (progress.value = loaded / total));
  request.addEventListener("loadend", () => {
    submit.disabled = false;
    progress.hidden = true;
    if (request.response?.address) return location.assign(request.response.address);
    const failure = "The upload did not go through. Check that Crossfix is running and that you are signed in, and try again.";
    showErrors(request.response?.errors ?? { __all__: [failure] });
  });
  request.send(new FormData(form));
  submit.disabled = true;
  progress.hidden = false;
});
