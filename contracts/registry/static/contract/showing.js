// Draws a PDF in the page. A frame would not do: phones do not show a PDF in one, and it would fetch a copy of its own.
import { Fault, sha256 } from "./bytes.js";

const PDFJS = new URL("vendor/pdfjs-dist-6.5.438/", import.meta.url).href;
const SIDE = 2200; // Pixels along a page's longer side: small print stays sharp when it is enlarged.

const settings = JSON.parse(document.getElementById("document-settings").textContent);
const [sheets, status, enlarge] = [".sheets", "#showing", "#enlarge"].map((name) => document.querySelector(name));

async function fetched() {
  if (!crypto.subtle) throw new Fault("insecure");
  const reply = await fetch(document.getElementById("source").href);
  if (!reply.ok) throw new Fault("unshown");
  const bytes = await reply.arrayBuffer();
  if ((await sha256(bytes)) !== settings.sha256) throw new Fault("other");
  return bytes;
}

async function sheet(page, count) {
  const { width, height } = page.getViewport({ scale: 1 });
  const viewport = page.getViewport({ scale: SIDE / Math.max(width, height) });
  const size = { width: Math.ceil(viewport.width), height: Math.ceil(viewport.height) };
  const canvas = Object.assign(document.createElement("canvas"), size);
  await page.render({ canvas, viewport }).promise;
  // A phone allows little memory for canvases, but drops and decodes images as it needs.
  const picture = Object.assign(new Image(), size);
  picture.src = URL.createObjectURL(await new Promise((done) => canvas.toBlob(done)));
  canvas.width = canvas.height = 0;
  picture.alt = settings.words.page.replace("{number}", page.pageNumber).replace("{count}", count);
  const [whole, text] = ["div", "p"].map((tag) => document.createElement(tag));
  text.textContent = (await page.getTextContent()).items.map((item) => item.str + (item.hasEOL ? " " : "")).join("");
  whole.append(picture, text);
  return whole;
}

async function show() {
  const [bytes, pdfjs] = await Promise.all([fetched(), import(`${PDFJS}pdf.min.mjs`)]);
  pdfjs.GlobalWorkerOptions.workerSrc = `${PDFJS}pdf.worker.min.mjs`;
  const folders = { wasmUrl: `${PDFJS}wasm/`, standardFontDataUrl: `${PDFJS}standard_fonts/` };
  // PDF.js takes the buffer away, so it gets a copy. A page that is drawn only in part must not pass for shown.
  const task = pdfjs.getDocument({ data: bytes.slice(0), stopAtErrors: true, ...folders });
  try {
    const pdf = await task.promise;
    if (pdf.numPages > settings.mostPages) throw new Fault("long");
    for (let number = 1; number <= pdf.numPages; number++) {
      sheets.append(await sheet(await pdf.getPage(number), pdf.numPages));
      sheets.hidden = enlarge.hidden = false;
    }
  } finally {
    task.destroy();
  }
  status.hidden = true;
  return bytes;
}

enlarge.addEventListener("click", () => enlarge.setAttribute("aria-pressed", sheets.classList.toggle("enlarged")));

// The very bytes that were drawn, once every page is; or null.
export const shown = show().catch((error) => {
  sheets.hidden = enlarge.hidden = true;
  status.className = "note bad";
  status.textContent = settings.words[error instanceof Fault ? error.message : "unshown"];
  return null;
});
