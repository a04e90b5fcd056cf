"use strict";
// The server renders every part of the screen. This asks for what has changed, counts down, and sends commands.
(() => {
  const POLL_MS = 500, PATIENCE_MS = 4000, TRIES = 4, ANSWER_MS = 6000;
  const byId = (id) => document.getElementById(id);
  const screen = byId("screen"), dialog = byId("lot");
  let zero = 0; // When the session started, by performance.now().
  let pressing = false, held = null, opened = null, hiding;

  const ask = (url, options) => fetch(url, { ...options, redirect: "manual", signal: AbortSignal.timeout(PATIENCE_MS) });
  const pause = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

  async function refresh() {
    const { version = 0, phase = "" } = byId("period")?.dataset ?? {};
    const reply = await ask(`${screen.dataset.changes}?${new URLSearchParams({ after: version, phase })}`);
    if (reply.type === "opaqueredirect" || (reply.status === 200 && !dialog)) return location.reload(); // Signed out, or it has started.
    if (!reply.ok) throw new Error(reply.status);
    zero = performance.now() - Number(reply.headers.get("Troy-Now"));
    const parts = new DOMParser().parseFromString(await reply.text(), "text/html");
    // A button must not change its price under a finger, nor a slow reply undo a newer one.
    if (pressing || !parts.getElementById("period") || Number(parts.getElementById("period").dataset.version) < Number(byId("period").dataset.version)) return;
    const isOpenChanged = parts.getElementById(`lot-${opened}`);
    for (const part of parts.querySelectorAll("[id]")) {
      const old = byId(part.id), home = byId(part.dataset.into);
      if (old && (!home || old.parentNode === home)) old.replaceWith(part);
      else {
        old?.remove();
        const next = home.id === "lots" ? [...home.children].find((row) => row.id.localeCompare(part.id, "en", { numeric: true }) > 0) : null;
        home.insertBefore(part, next ?? null);
        home.scrollTop = home.scrollHeight;
      }
    }
    if (dialog.open && isOpenChanged) await showLot();
    countDown();
  }

  // Draws the open lot's dialog afresh, keeping only what the user has typed or chosen.
  async function showLot() {
    const text = await (await ask(`${screen.dataset.lot}?${new URLSearchParams({ lot: opened })}`)).text();
    const nameOf = (field) => `${field.form?.dataset.do}.${field.name}`;
    const fields = () => [...dialog.querySelectorAll("input:not([type=hidden]), select")];
    const typed = new Map(fields().filter((field) => dialog.open && field.value !== field.defaultValue).map((field) => [nameOf(field), field.value]));
    const focused = nameOf(document.activeElement);
    dialog.firstElementChild.innerHTML = text;
    for (const field of fields()) {
      field.value = typed.get(nameOf(field)) ?? field.value;
      if (nameOf(field) === focused) field.focus();
    }
    countDown();
  }

  function countDown() {
    for (const each of screen.querySelectorAll("[data-ends], [data-left]")) {
      const left = Math.max(0, Math.ceil(each.dataset.left ?? each.dataset.ends - (performance.now() - zero) / 1000));
      each.textContent = `${Math.floor(left / 60)}:${String(left % 60).padStart(2, "0")}`;
    }
  }

  // Gives the refusal, or "" if it was taken. With the same key, sending it again cannot do it twice.
  async function send(body) {
    body.set("key", crypto.getRandomValues(new Uint32Array(3)).join("-"));
    body.set("csrfmiddlewaretoken", screen.querySelector("[name=csrfmiddlewaretoken]").value);
    for (let tries = 0; tries < TRIES; tries++) {
      const reply = await ask(screen.dataset.command, { method: "POST", body, keepalive: true }).catch(() => null);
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
    // A poll may draw the dialog's forms afresh before the answer comes, so the dialog itself is what waits.
    const sender = form.closest("dialog") ?? form, lot = opened;
    if (sender.ariaBusy || (form.dataset.ask && !confirm(form.dataset.ask))) return;
    sender.ariaBusy = "true";
    const refusal = await send(new URLSearchParams([...new FormData(form, event.submitter), ["do", form.dataset.do]]));
    sender.ariaBusy = null;
    say(refusal);
    if (!refusal) {
      if (form.dataset.do === "message") form.reset();
      if (sender === dialog && opened === lot) dialog.close();
    }
    refresh().catch(() => {});
  });

  screen.addEventListener("click", async (event) => {
    const { open: lot, holds } = event.target.dataset;
    if (!lot) return;
    if (holds !== undefined && !(await send(new URLSearchParams({ do: "open", lot })))) held = lot;
    opened = lot;
    await showLot();
    dialog.showModal();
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
