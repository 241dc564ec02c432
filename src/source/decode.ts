import { isUtf8 } from "node:buffer";
import { closeSync, fstatSync, openSync, readFileSync, readSync } from "node:fs";
import { messageOf, SqlDeployError } from "../errors.js";

export const MAX_FILE_BYTES = 32 * 1024 * 1024;

/** Reused for every file. Most fit in it, which saves a system call for each file's size. */
const SCRATCH = Buffer.allocUnsafe(64 * 1024);

// The characters for bytes 0x80 to 0x9f. TextDecoder in some releases of Node gives Latin-1 control characters for
// them.
const WINDOWS_1252 = "€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ";
const UTF8_SEQUENCE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}/;
// Signs that text is in another code page: unassigned bytes, a run of accented letters, or a symbol inside a word.
const NOT_WESTERN =
  /[\x81\x8d\x8f\x90\x9d]|[\xc0-\xff]{4}|[A-Za-z][\x83\x86-\x89\x8b\x98\xa1-\xac\xaf\xb1\xb3\xb9\xbc-\xbf][A-Za-z]/;

/** A file's text, whatever its encoding, with no byte-order mark and with `\n` line ends. */
export function readText(path: string, shownAs: string): string {
  const text = decode(readBytes(path, shownAs), shownAs)
    .replace(/\r+\n?/g, (end) => (end.endsWith("\n") ? "\n" : "\n".repeat(end.length)))
    // Files that were joined with `cat` have a byte-order mark at the start of each part.
    .replace(/^\ufeff+/gm, "");
  const nul = text.indexOf("\0");
  if (nul >= 0) throw notText(shownAs, text, nul, "the file holds a NUL byte, so it is not text");
  // DOS tools end a file with Ctrl-Z.
  return text.endsWith("\x1a") ? text.slice(0, -1) : text;
}

/** The result may be a view of SCRATCH, so it is valid only until the next call. */
function readBytes(path: string, shownAs: string): Buffer {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(path, "r");
    let length = 0;
    for (let count = 1; count > 0 && length < SCRATCH.length; length += count) {
      count = readSync(descriptor, SCRATCH, length, SCRATCH.length - length, null);
    }
    if (length < SCRATCH.length) return SCRATCH.subarray(0, length);
    if (fstatSync(descriptor).size <= MAX_FILE_BYTES) return Buffer.concat([SCRATCH, readFileSync(descriptor)]);
  } catch (cause) {
    throw new SqlDeployError(`cannot read ${shownAs}: ${messageOf(cause)}`, { cause });
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
  throw new SqlDeployError({
    message: "the file is larger than 32 MB",
    location: { file: shownAs, line: 1, column: 1, text: "" },
    hint: "Split it, and load data with the server's own tools.",
  });
}

function decode(bytes: Buffer, file: string): string {
  const encoding = wideEncoding(bytes);
  if (encoding === undefined) return isUtf8(bytes) ? bytes.toString() : decodeWindows1252(bytes, file);
  if (encoding === "utf-32") throw notText(file, "", 0, "the file is in UTF-32");
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    throw notText(file, "", 0, "the file starts as UTF-16, but is not valid UTF-16");
  }
}

/** Tells UTF-16 and UTF-32 by a byte-order mark, or by the zero bytes of a first character in ASCII. */
function wideEncoding(bytes: Buffer): "utf-16le" | "utf-16be" | "utf-32" | undefined {
  const [a, b, c, d] = bytes;
  if ((a === 0 && b === 0 && (c || d)) || (a && c === 0 && d === 0)) return "utf-32";
  if ((a === 0xff && b === 0xfe) || (a && b === 0)) return "utf-16le";
  if ((a === 0xfe && b === 0xff) || (a === 0 && b)) return "utf-16be";
  return undefined;
}

function decodeWindows1252(bytes: Buffer, file: string): string {
  const latin1 = bytes.toString("latin1");
  if (UTF8_SEQUENCE.test(latin1)) {
    const text = bytes.toString();
    const message = "the file is not valid UTF-8: it mixes encodings, or is in a code page other than Windows-1252";
    throw notText(file, text, text.indexOf("\ufffd"), message);
  }
  const odd = latin1.search(NOT_WESTERN);
  if (odd >= 0) throw notText(file, latin1, odd, "the file's encoding is neither UTF-8, UTF-16 nor Windows-1252");
  return latin1.replace(/[\x80-\x9f]/g, (byte) => WINDOWS_1252.charAt(byte.charCodeAt(0) - 0x80));
}

// The error leaves out the line's text, which may be binary or hold a secret from `.env`.
function notText(file: string, text: string, offset: number, message: string): SqlDeployError {
  const line = text.slice(0, offset).split("\n").length;
  return new SqlDeployError({ message, location: { file, line, column: 1, text: "" }, hint: "Save it as UTF-8." });
}
