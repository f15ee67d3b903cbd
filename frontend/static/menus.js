// Closes an open menu on Escape, or on a click or a tab out of it.
const closeAllBut = (target) => {
  for (const menu of document.querySelectorAll(".menu[open]")) menu.open = menu.contains(target);
};
for (const type of ["click", "focusin"]) document.addEventListener(type, (event) => closeAllBut(event.target));
document.addEventListener("keydown", (event) => {
  if (event.key !== "Escape") return;
  document.querySelector(".menu[open] summary")?.focus();
  closeAllBut(null);
});
