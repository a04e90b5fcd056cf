"use strict";
// The server renders every part of the screen. This asks for what has changed, counts down, and sends commands.
(() => {
  const POLL_MS = 500, PATIENCE_MS = 4000, TRIES = 4, ANSWER_MS = 6000;
  const byId = (id) => document.getElementById(id);
  const screen = byId("screen"), dialog = byId("lot");
  let zero = 0; // When the session started, by performance.now().
  let pressing = false, held = null, opened = null, drawn = 0, isLotBehind = false, hiding;
  const lotView = dialog && lotDialog(dialog), typed = new Map();

  const ask = (url, options) => fetch(url, { ...options, redirect: "manual", signal: AbortSignal.timeout(PATIENCE_MS) });
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

  async function refresh() {
    const { version = 0, phase = "" } = byId("period")?.dataset ?? {};
    const reply = await ask(`${screen.dataset.changes}?${new URLSearchParams({ after: version, phase })}`);
    if (reply.type === "opaqueredirect" || (reply.status === 200 && !dialog)) return location.reload(); // Signed out, or it has started.
    if (!reply.ok) throw new Error(reply.status);
    zero = performance.now() - Number(reply.headers.get("Troy-Now"));
    const parts = new DOMParser().parseFromString(await reply.text(), "text/html");
    if (reply.status === 204 && dialog?.open && isLotBehind) return followLot();
    // A button must not change its price under a finger, nor a slow reply undo a newer one.
    if (pressing || !parts.getElementById("period") || Number(parts.getElementById("period").dataset.version) < Number(byId("period").dataset.version)) return;
    isLotBehind ||= Boolean(parts.getElementById(`lot-${opened}`));
    for (const part of parts.querySelectorAll("[id]")) {
      const old = byId(part.id), home = byId(part.dataset.into);
      if (old && (!home || old.parentNode === home)) keepTyped(old, part);
      else {
        old?.remove();
        const next = home.id === "lots" ? [...home.children].find((row) => row.id.localeCompare(part.id, "en", { numeric: true }) > 0) : null;
        home.insertBefore(part, next ?? null);
        home.scrollTop = home.scrollHeight;
      }
    }
    if (dialog.open && isLotBehind) await followLot();
    countDown();
  }

  const lotPage = async (lot) => (await ask(`${screen.dataset.lot}?${new URLSearchParams({ lot })}`)).text();

  async function followLot() {
    const lot = opened, turn = ++drawn, html = await lotPage(lot);
    if (dialog.open && opened === lot && turn === drawn) lotView.draw(html);
    isLotBehind = false;
  }

  // The auctioneer's controls are drawn afresh with each period.
  function keepTyped(old, part) {
    const nameOf = (field) => `${field.form.dataset.do}.${field.form.elements.name?.value}.${field.name}`;
    const fields = (place) => [...place.querySelectorAll("input:not([type=hidden])")];
    for (const field of fields(old)) if (field.value !== field.defaultValue) typed.set(nameOf(field), field.value);
    const focused = fields(old).includes(document.activeElement) && nameOf(document.activeElement);
    old.replaceWith(part);
    for (const field of fields(part)) {
      field.value = typed.get(nameOf(field)) ?? field.value;
      typed.delete(nameOf(field));
      if (nameOf(field) === focused) field.focus();
    }
  }

  function countDown() {
    for (const each of screen.querySelectorAll("[data-ends], [data-left]")) {
      const left = Math.max(0, Math.ceil(each.dataset.left ?? each.dataset.ends - (performance.now() - zero) / 1000));
      each.textContent = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
    }
  }

  // Gives the refusal, "" if it was taken, or null if the trader thought better of it.
  // With the same key, sending it again cannot do it twice.
  async function send(body) {
    body.set("key", crypto.getRandomValues(new Uint32Array(3)).join("-"));
    body.set("csrfmiddlewaretoken", screen.querySelector("[name=csrfmiddlewaretoken]").value);
    for (let tries = 0; tries < TRIES; tries++) {
      const reply = await ask(screen.dataset.command, { method: "POST", body, keepalive: true }).catch(() => null);
      if (reply?.headers.has("Troy-Confirm")) {
        if (!(await lotView.ask(await reply.text()))) return null;
        body.set("confirmed", reply.headers.get("Troy-Confirm"));
        return send(body);
      }
      if (reply?.ok) return reply.text();
      await pause(POLL_MS);
    }
    return screen.dataset.unsure;
  }

  function say(text) {
    const place = dialog.open ? dialog.querySelector("[data-answer]") : byId("answer");
    [place.textContent, place.hidden] = [text, !text];
    clearTimeout(hiding);
    hiding = setTimeout(() => (byId("answer").hidden = true), ANSWER_MS);
  }

  screen.addEventListener("submit", async (event) => {
    const form = event.target;
    if (!form.dataset.do) return;
    event.preventDefault();
    const sender = form.closest("dialog") ?? form, lot = opened;
    if (sender.ariaBusy || (form.dataset.ask && !confirm(form.dataset.ask))) return;
    sender.ariaBusy = "true";
    say("");
    const refusal = await send(lotView.fieldsOf(form, event.submitter));
    sender.ariaBusy = null;
    if (refusal === null) return form.elements.price?.focus();
    say(refusal);
    if (!refusal) {
      if (sender === form) form.reset();
      if (sender === dialog && opened === lot) dialog.close();
    }
    refresh().catch(() => {});
  });

  screen.addEventListener("click", async (event) => {
    const { open: lot, holds, price } = event.target.dataset;
    if (!lot) return;
    if (holds !== undefined && !(await send(new URLSearchParams({ do: "open", lot })))) held = lot;
    opened = lot;
    const html = await lotPage(lot);
    if (opened === lot && !dialog.open) lotView.open(html, price);
    countDown();
  });
  function release() {
    if (held) send(new URLSearchParams({ do: "close", lot: held }));
    held = null;
  }
  dialog?.addEventListener("close", release);
  addEventListener("pagehide", release);
  screen.addEventListener("pointerdown", (event) => (pressing = event.target.matches("button")));
  for (const name of ["pointerup", "pointercancel", "blur"]) addEventListener(name, () => setTimeout(() => (pressing = false)));

  setInterval(countDown, 200);
  (async () => {
    for (;;) {
      byId("offline").hidden = await refresh().then(() => true, () => false);
      await pause(dialog ? POLL_MS : 2 * POLL_MS);
    }
  })();
})();
