// Signs the document that the page shows. Only the signature is sent, through the form for uploading one.
import { Fault } from "./bytes.js";
import { signature, signerAmong } from "./cms.js";
import { opened } from "./pkcs12.js";
import { shown } from "./showing.js";

const { words, registered, mostBytes } = JSON.parse(document.getElementById("signing-settings").textContent);
const [form, chooser, password, button, fault, progress] = ["sign", "key-file", "key-password", "sign-here", "key-fault", "key-progress"].map(
  (id) => document.getElementById(id),
);
const upload = form.querySelector("[type=file]");

function complain(name) {
  fault.textContent = words[name] ?? "";
  fault.hidden = !name;
}

async function signed() {
  const [file] = chooser.files;
  if (!file) throw new Fault("no-file");
  if (file.size > mostBytes) throw new Fault("large");
  const signer = await signerAmong(await opened(await file.arrayBuffer(), password.value), registered);
  return signature(await shown, signer);
}

button.addEventListener("click", async () => {
  complain("");
  button.disabled = true;
  progress.textContent = words.working;
  try {
    const made = new DataTransfer();
    made.items.add(new File([await signed()], "signature.p7s"));
    upload.files = made.files;
    password.value = chooser.value = "";
    progress.textContent = words.sending;
    form.submit();
  } catch (error) {
    complain(error instanceof Fault ? error.message : "not-pkcs12");
    progress.textContent = "";
    button.disabled = false;
  }
});
password.addEventListener("keydown", (event) => event.key === "Enter" && button.click());

// Someone may take the field for a signature to be the one for a key. Its name or its first bytes give a key away.
upload.addEventListener("change", async () => {
  const [file] = upload.files;
  if (!file) return;
  const start = new TextDecoder("latin1").decode(await file.slice(0, mostBytes).arrayBuffer());
  // A signature starts with an object identifier; PKCS #12 and a bare key start with their version.
  if (/\.(p12|pfx|key)$/i.test(file.name) || /^0[^]{1,4}\x02\x01[\0\x01\x03]|PRIVATE KEY-----/.test(start)) {
    upload.value = upload.closest(".file").lastElementChild.value = "";
    complain("misplaced");
  }
});

shown.then((bytes) => (bytes ? (button.disabled = false) : complain("unseen")));
