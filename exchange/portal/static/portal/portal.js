"use strict";

const dialog = document.getElementById("dialog");

document.addEventListener("htmx:afterSwap", (event) => {
  if (!dialog.contains(event.target)) return;
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
});
// The link's own page then says what went wrong.
for (const failure of ["htmx:responseError", "htmx:sendError"]) {
  document.addEventListener(failure, ({ detail: { elt } }) => elt.href && location.assign(elt.href));
}
dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());

const fold = document.getElementById("fold");
fold.addEventListener("click", () => fold.setAttribute("aria-expanded", fold.getAttribute("aria-expanded") === "false"));

// A table that is wider than its box must be within the keyboard's reach, or it could not be scrolled.
const boxes = new ResizeObserver((changes) => {
  for (const { target } of changes) {
    if (target.scrollWidth > target.clientWidth) target.tabIndex = 0;
    else target.removeAttribute("tabindex");
  }
});
htmx.onLoad((content) => content.querySelectorAll(".scroll").forEach((box) => boxes.observe(box)));

// In the console, Unfold's script does this.
for (const input of document.querySelectorAll(".file input[type=file]")) {
  input.addEventListener("change", () => (input.closest(".file").lastElementChild.value = input.files[0]?.name ?? ""));
}
