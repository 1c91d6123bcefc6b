import { Malformed } from "./field.ts";

/** A file's text, given as such or as UTF-8 or UTF-16 bytes, without its byte-order mark. */
export function decodeText(file: string | Uint8Array): string {
  if (typeof file === "string") return file.replace(/^\uFEFF/, "");
  if (!ArrayBuffer.isView(file))
    throw new Malformed("give the file's text or bytes, and not what was parsed from them");
  const mark = ((file[0] ?? 0) << 8) | (file[1] ?? 0);
  const encoding = mark === 0xfffe ? "utf-16le" : mark === 0xfeff ? "utf-16be" : "utf-8";
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(file);
  } catch {
    throw new Malformed("it is not UTF-8 or UTF-16 text");
  }
}
