// Makes a detached CAdES signature (RFC 5652 and RFC 5035). WebCrypto holds the key, and will not give it back.
import { Fault, sha256, toBuffer, toText } from "./bytes.js";
import { encoded, oidOf, parsed } from "./pkcs12.js";

const { asn1 } = forge;
const { Type, Class } = asn1;

const [RSA, EC] = ["1.2.840.113549.1.1.1", "1.2.840.10045.2.1"];
const [DATA, SIGNED_DATA] = ["1.2.840.113549.1.7.1", "1.2.840.113549.1.7.2"];
const [CONTENT_TYPE, MESSAGE_DIGEST, SIGNING_TIME] = [3, 4, 5].map((last) => `1.2.840.113549.1.9.${last}`);
const SIGNING_CERTIFICATE = "1.2.840.113549.1.9.16.2.47";
const DIGESTS = { "SHA-256": "2.16.840.1.101.3.4.2.1", "SHA-384": "2.16.840.1.101.3.4.2.2", "SHA-512": "2.16.840.1.101.3.4.2.3" };
const WITH_RSA = { name: "RSASSA-PKCS1-v1_5", hash: "SHA-256", oid: "1.2.840.113549.1.1.11" };
const ON_CURVE = {
  "1.2.840.10045.3.1.7": { name: "ECDSA", namedCurve: "P-256", hash: "SHA-256", oid: "1.2.840.10045.4.3.2" },
  "1.3.132.0.34": { name: "ECDSA", namedCurve: "P-384", hash: "SHA-384", oid: "1.2.840.10045.4.3.3" },
  "1.3.132.0.35": { name: "ECDSA", namedCurve: "P-521", hash: "SHA-512", oid: "1.2.840.10045.4.3.4" },
};

const plain = (type, value) => asn1.create(Class.UNIVERSAL, type, false, value);
const sequence = (...items) => asn1.create(Class.UNIVERSAL, Type.SEQUENCE, true, items);
const set = (...items) => asn1.create(Class.UNIVERSAL, Type.SET, true, items);
const tagged = (...items) => asn1.create(Class.CONTEXT_SPECIFIC, 0, true, items);
const oid = (text) => plain(Type.OID, asn1.oidToDer(text).getBytes());
const octets = (buffer) => plain(Type.OCTETSTRING, toText(buffer));
const whole = (text) => plain(Type.INTEGER, text.replace(/^\0+(?=[^])/, "").replace(/^[\x80-\xff]/, "\0$&"));

function fieldsOf(certificate) {
  const all = parsed(certificate).value[0].value;
  const [serial, , issuer, , , publicKey] = all[0].tagClass === Class.CONTEXT_SPECIFIC ? all.slice(1) : all;
  return { serial, issuer, publicKey };
}

// Null for a key of a kind that WebCrypto lacks.
async function imported(info) {
  const [kind, curve] = info.value[1].value;
  const algorithm = oidOf(kind) === RSA ? WITH_RSA : oidOf(kind) === EC && curve.type === Type.OID && ON_CURVE[oidOf(curve)];
  if (!algorithm) return null;
  const bare = toBuffer(encoded(sequence(...info.value.slice(0, 3)))); // Not every browser takes the attributes that Windows adds.
  return { algorithm, key: await crypto.subtle.importKey("pkcs8", bare, algorithm, false, ["sign"]) };
}

// By trial, since not every program marks which certificate of a chain is the key's own.
async function belongs({ algorithm, key }, certificate) {
  try {
    const publicKey = await crypto.subtle.importKey("spki", toBuffer(encoded(fieldsOf(certificate).publicKey)), algorithm, false, ["verify"]);
    const trial = crypto.getRandomValues(new Uint8Array(16));
    return await crypto.subtle.verify(algorithm, publicKey, await crypto.subtle.sign(algorithm, key, trial), trial);
  } catch {
    return false;
  }
}

// A file may hold several keys, or one key with an old and a renewed certificate. The registered one is taken.
// If none is, the server gets the first, and says what is wrong with it.
export async function signerAmong({ keys, certificates }, registered) {
  if (!keys.length) throw new Fault("no-key");
  const usable = (await Promise.all(keys.map(imported))).filter(Boolean);
  if (!usable.length) throw new Fault("algorithm");
  let first;
  for (const each of usable) {
    for (const certificate of certificates) {
      if (!(await belongs(each, certificate))) continue;
      if (registered.includes(await sha256(toBuffer(certificate)))) return { ...each, certificate };
      first ??= { ...each, certificate };
    }
  }
  if (!first) throw new Fault("no-certificate");
  return first;
}

export async function signature(bytes, { algorithm, key, certificate }) {
  const { issuer, serial } = fieldsOf(certificate);
  const fingerprint = octets(await crypto.subtle.digest("SHA-256", toBuffer(certificate)));
  const attributes = [
    [CONTENT_TYPE, oid(DATA)],
    [SIGNING_TIME, plain(Type.UTCTIME, asn1.dateToUtcTime(new Date()))],
    [MESSAGE_DIGEST, octets(await crypto.subtle.digest(algorithm.hash, bytes))],
    [SIGNING_CERTIFICATE, sequence(sequence(sequence(fingerprint)))],
  ]
    .map(([type, value]) => sequence(oid(type), set(value)))
    .sort((one, other) => (encoded(one) < encoded(other) ? -1 : 1)); // DER orders a set by its members' bytes.
  let value = toText(await crypto.subtle.sign(algorithm, key, toBuffer(encoded(set(...attributes)))));
  if (algorithm.namedCurve) {
    const half = value.length / 2; // WebCrypto gives r and s side by side.
    value = encoded(sequence(whole(value.slice(0, half)), whole(value.slice(half))));
  }
  const [version, digest] = [whole("\x01"), sequence(oid(DIGESTS[algorithm.hash]))];
  const method = sequence(oid(algorithm.oid), ...(algorithm.namedCurve ? [] : [plain(Type.NULL, "")]));
  const signer = sequence(version, sequence(issuer, serial), digest, tagged(...attributes), method, plain(Type.OCTETSTRING, value));
  const data = sequence(version, set(digest), sequence(oid(DATA)), tagged(parsed(certificate)), set(signer));
  return toBuffer(encoded(sequence(oid(SIGNED_DATA), tagged(data))));
}
