"use strict";
// htmx redraws the book and sends orders. This counts down, copies a price to the ticket, and tells of a lost connection.
(() => {
  const screen = document.getElementById("coal");
  let pressing = false;

  function countDown() {
    for (const each of screen.querySelectorAll("[data-left]")) {
      each.endsAt ??= performance.now() + 1000 * each.dataset.left;
      const left = Math.max(0, Math.ceil((each.endsAt - performance.now()) / 1000));
      each.textContent = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
    }
  }

  screen.addEventListener("click", ({ target }) => {
    const ticket = document.getElementById("ticket");
    if (!target.dataset.price || !ticket?.elements.price) return;
    ticket.elements.price.value = target.dataset.price;
    ticket.elements.lots.focus();
  });
  // A row must not move under a finger. The next look brings the same change.
  screen.addEventListener("pointerdown", ({ target }) => (pressing = target.matches("#book button, #book a")));
  for (const name of ["pointerup", "pointercancel", "blur"]) addEventListener(name, () => setTimeout(() => (pressing = false)));
  screen.addEventListener("htmx:beforeSwap", ({ detail }) => {
    if (pressing && detail.target.id === "book") detail.shouldSwap = false;
  });
  screen.addEventListener("htmx:beforeSend", ({ detail }) => {
    const note = document.getElementById(detail.requestConfig.verb === "get" ? "offline" : "unsure");
    detail.xhr.addEventListener("loadend", () => (note.hidden = detail.xhr.status >= 200 && detail.xhr.status < 300));
  });
  screen.addEventListener("htmx:afterSwap", countDown);
  setInterval(countDown, 200);
  countDown();
})();
