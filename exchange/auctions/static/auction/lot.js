"use strict";
// A lot's dialog. It follows the lot, but nothing here changes a field: a bid is for the price that the trader saw.
function lotDialog(dialog) {
  const SETTLE_MS = 500;
  const home = dialog.querySelector("#lot-parts"), question = dialog.querySelector("#question");
  const partOf = (name, place = home) => place.querySelector(`[data-part="${name}"]`);
  const shown = new Intl.NumberFormat(document.documentElement.lang, { minimumFractionDigits: 2 });
  let latest, answer = () => {};

  // A click or a key that was meant for what stood here a moment ago must not press what has just appeared.
  function settle(place) {
    for (const button of place.querySelectorAll("[data-settles]")) {
      button.disabled = true;
      setTimeout(() => (button.disabled = false), SETTLE_MS);
    }
  }

  // In hundredths or thousandths, exactly. Null unless it can be read in one way only.
  function scaled(text, places) {
    let plain = text.replace(/\s/g, "").replace("−", "-");
    if (/^-?\d{1,3}(,\d{3})+\.\d+$/.test(plain)) plain = plain.replaceAll(",", "");
    const found = plain.match(new RegExp(`^(-?\\d+)(?:[.,](\\d{1,${places}}))?$`));
    return found && BigInt(found[1] + (found[2] ?? "").padEnd(places, "0"));
  }
  const written = (cents) => `${cents < 0 ? "-" : ""}${String(cents < 0 ? -cents : cents).padStart(3, "0").replace(/..$/, ".$&")}`;

  function showTotal() {
    const form = partOf("bid");
    if (!form) return;
    const { price, basis, total, revision } = form.elements, cents = scaled(price.value, 2);
    price.setCustomValidity(cents === null ? form.dataset.unreadable : "");
    total.value = form.querySelector("[data-deal-price]").textContent = "—";
    if (cents !== null) {
      const dealt = cents + scaled(basis.selectedOptions[0].dataset.price, 2) - scaled(basis.options[0].dataset.price, 2);
      const exact = dealt * scaled(form.dataset.quantity, 3);
      total.value = shown.format(written((exact + (exact < 0 ? -500n : 500n)) / 1000n));
      form.querySelector("[data-deal-price]").textContent = shown.format(written(dealt));
    }
    const moved = partOf("moved");
    if (!moved) return;
    const isRevised = moved.dataset.revision !== revision.value;
    moved.querySelector("[data-revised]").hidden = !isRevised;
    moved.hidden = !isRevised && moved.dataset.least === form.dataset.seen;
  }

  // A form that is not on offer now is only hidden, so what was typed in it is there when it comes back.
  function draw(html) {
    latest = html;
    const fresh = [...new DOMParser().parseFromString(html, "text/html").body.children];
    for (const old of [...home.children]) {
      const isGone = !fresh.some((part) => part.dataset.part === old.dataset.part);
      if (old.matches("form")) old.hidden = isGone;
      else if (isGone) old.remove();
    }
    let previous = null;
    for (let part of fresh) {
      const old = partOf(part.dataset.part), source = part.outerHTML;
      if (old && (old.matches("form") || old.source === source)) {
        if (old.dataset.part === "merge" && !old.contains(document.activeElement)) old.replaceWith(part);
        else part = old;
      } else {
        if (old) old.replaceWith(part);
        else if (previous) previous.after(part);
        else home.prepend(part);
        part.source = source;
        settle(part);
      }
      previous = part;
    }
    showTotal();
  }

  // `price` is that on the button which opened it. The lot may have moved on since.
  function open(html, price) {
    home.replaceChildren();
    dialog.querySelector("[data-answer]").hidden = true;
    draw(html);
    const form = partOf("bid");
    if (form && price) form.elements.price.value = form.dataset.seen = price;
    showTotal();
    dialog.showModal();
    form?.elements.price.select();
  }

  // The safe answer has the focus, so Enter pressed twice sends nothing.
  function ask(text) {
    question.firstElementChild.textContent = text;
    [question.hidden, home.inert] = [false, true];
    settle(question);
    question.querySelector("button").focus();
    return new Promise((resolve) => {
      answer = (isYes) => {
        [question.hidden, home.inert] = [true, false];
        resolve(isYes);
      };
    });
  }

  // The price goes as the total was worked out from it, however it was typed.
  function fieldsOf(form, submitter) {
    const body = new URLSearchParams([...new FormData(form, submitter), ["do", form.dataset.do]]);
    if (form.dataset.do === "bid") body.set("price", written(scaled(body.get("price"), 2)));
    return body;
  }

  dialog.addEventListener("input", showTotal);
  dialog.addEventListener("close", () => answer(false));
  dialog.addEventListener("keydown", (event) => event.key === "Enter" && event.repeat && event.preventDefault());
  question.addEventListener("click", (event) => event.target.matches("button") && answer(event.target.value === "yes"));
  home.addEventListener("click", (event) => {
    if (!event.target.matches("[data-take]")) return;
    const basis = partOf("bid").elements.basis.value;
    partOf("bid").remove();
    draw(latest);
    const fields = partOf("bid").elements;
    if ([...fields.basis.options].some((option) => option.value === basis)) fields.basis.value = basis;
    showTotal();
    fields.price.focus();
  });
  return { draw, open, ask, fieldsOf };
}
