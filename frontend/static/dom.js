// What the pages' scripts share.

export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

export function button(text, label, act, disabled = false) {
  const made = element("button", { type: "button", textContent: text, disabled, onclick: act });
  made.setAttribute("aria-label", label);
  return made;
}

export const SIGNED_OUT = "You have been signed out. Sign in in another tab, then reload this page: what you typed is kept.";

export const csrfToken = () => document.querySelector("[name=csrfmiddlewaretoken]").value;

export async function fetchJson(address) {
  const response = await fetch(address);
  if (!response.ok) throw new Error(response.statusText);
  return response.json();
}

export const bytes = (size) => (size < 1e6 ? `${Math.ceil(size / 1e3)} kB` : `${(size / 1e6).toFixed(1)} MB`);
