// Forge keeps bytes in strings, and WebCrypto in buffers.

export const toBuffer = (text) => Uint8Array.from(text, (character) => character.charCodeAt(0));
export const toText = (buffer) => Array.from(new Uint8Array(buffer), (byte) => String.fromCharCode(byte)).join("");

export async function sha256(buffer) {
  const digest = new Uint8Array(await crypto.subtle.digest("SHA-256", buffer));
  return Array.from(digest, (byte) => byte.toString(16).padStart(2, "0")).join("");
}

// Its message is the name of one of the sentences that the page brings, in the reader's language.
export class Fault extends Error {}
