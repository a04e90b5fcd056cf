// Opens a PKCS #12 file (RFC 7292). Forge gives ASN.1 and the old ciphers, which WebCrypto lacks.
// Forge's own reader will not do: it spells a password one way for both the checksum and AES, and so refuses
// any that is not ASCII; and it rebuilds certificates where a signature needs their exact bytes.
import { Fault, toBuffer, toText } from "./bytes.js";

const { asn1, pki, util } = forge;

const [DATA, ENCRYPTED_DATA] = ["1.2.840.113549.1.7.1", "1.2.840.113549.1.7.6"];
const [KEY, SHROUDED_KEY, CERTIFICATE] = [1, 2, 3].map((last) => `1.2.840.113549.1.12.10.1.${last}`);
const [X509, PBES2, PBKDF2] = ["1.2.840.113549.1.9.22.1", "1.2.840.113549.1.5.13", "1.2.840.113549.1.5.12"];
const OLD_SCHEMES = ["1.2.840.113549.1.12.1.3", "1.2.840.113549.1.12.1.6"]; // 3DES, and RC2 with 40 bits.
const DIGESTS = {
  "1.3.14.3.2.26": "sha1",
  "2.16.840.1.101.3.4.2.1": "sha256",
  "2.16.840.1.101.3.4.2.2": "sha384",
  "2.16.840.1.101.3.4.2.3": "sha512",
};
const HMACS = {
  "1.2.840.113549.2.7": "SHA-1",
  "1.2.840.113549.2.9": "SHA-256",
  "1.2.840.113549.2.10": "SHA-384",
  "1.2.840.113549.2.11": "SHA-512",
};
const CIPHERS = {
  "2.16.840.1.101.3.4.1.2": ["AES-CBC", 128],
  "2.16.840.1.101.3.4.1.22": ["AES-CBC", 192],
  "2.16.840.1.101.3.4.1.42": ["AES-CBC", 256],
  "1.2.840.113549.3.7": ["3DES-CBC", 192],
};
// The arcs of Russia's, Kazakhstan's and Belarus's own algorithms.
const NATIONAL = /^1\.2\.(643|398|112)\./;

export const parsed = (text) => asn1.fromDer(text, { decodeBitStrings: false });
export const encoded = (node) => asn1.toDer(node).getBytes();
export const oidOf = (node) => asn1.derToOid(node.value);
// BER, which Java and Firefox write, may cut a string into pieces.
const octets = (node) => (node.constructed ? node.value.map(octets).join("") : node.value);
const unsupported = (oid) => new Fault(NATIONAL.test(oid) ? "algorithm" : "cipher");

function iterations(node) {
  const count = node ? parseInt(util.bytesToHex(node.value), 16) : 1;
  if (count > pki.pbe.maxIterations) throw new Fault("cipher"); // The page would hang.
  return count;
}

// The old schemes take the password in UTF-16. OpenSSL before 1.1 gave them its UTF-8 bytes, each as a character,
// and programs differ on whether an empty password has a terminator.
function spellings(password) {
  return password ? [...new Set([password, util.encodeUtf8(password)])] : ["", null];
}

// The spelling that the file's checksum confirms. With none that we can check, decrypting must tell.
function confirmed(password, content, checksum) {
  const [info, salt, count] = checksum?.value ?? [];
  const digest = info && DIGESTS[oidOf(info.value[0].value[0])];
  if (!digest) return password;
  for (const spelling of spellings(password)) {
    const [hash, hmac] = [forge.md[digest].create(), forge.hmac.create()];
    const salted = util.createBuffer(octets(salt));
    hmac.start(digest, pki.pbe.generatePkcs12Key(spelling, salted, 3, iterations(count), hash.digestLength, hash));
    hmac.update(content);
    if (hmac.getMac().getBytes() === octets(info.value[1])) return spelling;
  }
  throw new Fault("password");
}

// PBKDF2 takes the password in UTF-8. WebCrypto runs it, since some programs ask for 600,000 rounds.
async function modernCipher({ value: [derivation, scheme] }, password) {
  if (oidOf(derivation.value[0]) !== PBKDF2) throw unsupported(oidOf(derivation.value[0]));
  const [salt, count, ...rest] = derivation.value[1].value;
  const named = rest.find((node) => node.constructed)?.value[0];
  const [hash, cipher] = [named ? HMACS[oidOf(named)] : "SHA-1", CIPHERS[oidOf(scheme.value[0])]];
  if (!hash || !cipher) throw unsupported(oidOf(scheme.value[0]));
  const secret = await crypto.subtle.importKey("raw", new TextEncoder().encode(password), "PBKDF2", false, ["deriveBits"]);
  const how = { name: "PBKDF2", hash, salt: toBuffer(octets(salt)), iterations: iterations(count) };
  const decipher = forge.cipher.createDecipher(cipher[0], toText(await crypto.subtle.deriveBits(how, secret, cipher[1])));
  decipher.start({ iv: octets(scheme.value[1]) });
  return decipher;
}

async function decrypted({ value: [id, parameters] }, content, { password, spelling }) {
  const oid = oidOf(id);
  if (oid !== PBES2 && !OLD_SCHEMES.includes(oid)) throw unsupported(oid);
  const decipher = oid === PBES2 ? await modernCipher(parameters, password) : pki.pbe.getCipher(oid, parameters, spelling);
  decipher.update(util.createBuffer(octets(content)));
  try {
    if (decipher.finish()) return parsed(decipher.output.getBytes());
  } catch {
    // A wrong password can give good padding by chance.
  }
  throw new Fault("password");
}

async function bagsOf({ value: [type, wrapped] }, secret) {
  const [content] = wrapped.value;
  if (oidOf(type) === DATA) return parsed(octets(content)).value;
  if (oidOf(type) !== ENCRYPTED_DATA) throw new Fault("cipher");
  const [, algorithm, encrypted] = content.value[1].value;
  return (await decrypted(algorithm, encrypted, secret)).value;
}

// Gives the file's private keys as ASN.1, and its certificates as DER.
export async function opened(buffer, password) {
  const found = { keys: [], certificates: [] };
  try {
    // Some programs pad the file.
    const [version, safe, checksum] = asn1.fromDer(toText(buffer), { decodeBitStrings: false, parseAllBytes: false }).value;
    if (version.value !== "\x03" || oidOf(safe.value[0]) !== DATA) throw new Fault("not-pkcs12");
    const content = octets(safe.value[1].value[0]);
    const secret = { password, spelling: confirmed(password, content, checksum) };
    for (const part of parsed(content).value) {
      for (const bag of await bagsOf(part, secret)) {
        const [type, item] = [oidOf(bag.value[0]), bag.value[1].value[0]];
        if (type === KEY) found.keys.push(item);
        if (type === SHROUDED_KEY) found.keys.push(await decrypted(item.value[0], item.value[1], secret));
        if (type === CERTIFICATE && oidOf(item.value[0]) === X509) found.certificates.push(octets(item.value[1].value[0]));
      }
    }
  } catch (error) {
    throw error instanceof Fault ? error : new Fault("not-pkcs12");
  }
  return found;
}
