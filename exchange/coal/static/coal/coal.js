"use strict";
// htmx redraws the book and sends orders. This counts down, shows an order's total, copies a price to the ticket, and
// tells of a lost connection. Only the person's own click ever changes what is in the ticket.
(() => {
  const screen = document.getElementById("coal");
  const ticketNow = () => document.getElementById("ticket");
  const fieldsOf = (ticket) => ticket.querySelectorAll("input:not([type=hidden]), select");
  let pressing = false;
  let sent = {};
  let typedSince = [];

  function countDown() {
    for (const each of screen.querySelectorAll("[data-left]")) {
      each.endsAt ??= performance.now() + 1000 * each.dataset.left;
      const left = Math.max(0, Math.ceil((each.endsAt - performance.now()) / 1000));
      each.textContent = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
    }
  }

  // In hundredths, or null for anything but a plain figure. The server reads more spellings, and asks about those.
  function hundredths(text) {
    const found = /^(\d{1,9})(?:[.,](\d{1,2}))?$/.exec(text.replace(/\s/g, ""));
    return found && BigInt(found[1] + (found[2] ?? "").padEnd(2, "0"));
  }

  // The server takes an order without asking only if `total` is what it works out itself.
  function showTotal() {
    const ticket = ticketNow();
    if (!ticket?.elements.price) return;
    const [price, lots, lot] = [ticket.elements.price.value, ticket.elements.lots.value, ticket.dataset.lotTonnes].map(hundredths);
    const tiyn = price && lots && lots % 100n === 0n ? (price * (lots / 100n) * lot + 50n) / 100n : null;
    const language = document.documentElement.lang;
    const [whole, fraction] = tiyn === null ? [] : [tiyn / 100n, String(tiyn % 100n).padStart(2, "0")];
    ticket.elements.total.value = tiyn === null ? "" : `${whole}.${fraction}`;
    ticket.querySelector("#total strong").textContent =
      tiyn === null ? "—" : whole.toLocaleString(language) + (1.5).toLocaleString(language)[1] + fraction;
  }

  function edited() {
    document.getElementById("question")?.remove(); // It was about another order.
    showTotal();
  }

  screen.addEventListener("input", edited);
  screen.addEventListener("click", ({ target }) => {
    const ticket = ticketNow();
    if (!target.dataset.price || !ticket?.elements.price) return;
    ticket.elements.price.value = target.dataset.price;
    ticket.elements.lots.focus();
    edited();
  });
  // A row must not move under a finger. The next look brings the same change.
  screen.addEventListener("pointerdown", ({ target }) => (pressing = target.matches("#book button, #book a")));
  for (const name of ["pointerup", "pointercancel", "blur"]) addEventListener(name, () => setTimeout(() => (pressing = false)));
  screen.addEventListener("htmx:beforeSwap", ({ detail }) => {
    if (pressing && detail.target.id === "book") detail.shouldSwap = false;
    if (detail.target.id !== "ticket") return;
    // The answer brings back the fields as they were sent, which must not undo what has been typed meanwhile.
    typedSince = [...fieldsOf(detail.target)]
      .filter((field) => field.value !== sent[field.name])
      .map(({ name, value, selectionStart, selectionEnd }) => ({ name, value, selectionStart, selectionEnd }));
  });
  screen.addEventListener("htmx:beforeSend", ({ detail }) => {
    if (detail.elt.id === "ticket") sent = Object.fromEntries([...fieldsOf(detail.elt)].map((field) => [field.name, field.value]));
    const note = document.getElementById(detail.requestConfig.verb === "get" ? "offline" : "unsure");
    detail.xhr.addEventListener("loadend", () => (note.hidden = detail.xhr.status >= 200 && detail.xhr.status < 300));
  });
  screen.addEventListener("htmx:afterSwap", ({ target }) => {
    countDown();
    if (target.id !== "ticket") return;
    for (const { name, value, selectionStart, selectionEnd } of typedSince) {
      const field = target.elements[name];
      if (field) field.value = value;
      field?.setSelectionRange?.(selectionStart, selectionEnd);
    }
    (typedSince.length ? edited : showTotal)();
  });
  setInterval(countDown, 200);
  countDown();
  showTotal();
})();
