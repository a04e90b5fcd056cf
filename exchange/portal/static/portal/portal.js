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

// In the console, Unfold's script does this.
for (const input of document.querySelectorAll(".file input[type=file]")) {
  input.addEventListener("change", () => (input.closest(".file").lastElementChild.value = input.files[0]?.name ?? ""));
}
