"use strict";

const dialog = document.getElementById("dialog");

document.addEventListener("htmx:afterSwap", () => {
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
});
// The link's own page then says what went wrong.
for (const failure of ["htmx:responseError", "htmx:sendError"]) {
  document.addEventListener(failure, (event) => location.assign(event.detail.elt.href));
}
dialog.addEventListener("click", (event) => event.target === dialog && dialog.close());
