export type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be";

/** By its byte-order mark, or else by where the first character has its zero bytes, as YAML says. */
export function detectEncoding([a, b, c, d]: Uint8Array): Encoding {
  if (a === 0 && b === 0 && d !== undefined) return "utf-32be";
  if (c === 0 && d === 0 && (b === 0 || (a === 0xff && b === 0xfe))) return "utf-32le";
  if ((a === 0xfe && b === 0xff) || a === 0) return "utf-16be";
  return (a === 0xff && b === 0xfe) || b === 0 ? "utf-16le" : "utf-8";
}

/** With `\n` line ends and no byte-order mark. As in kubectl, a byte that is not UTF-8 becomes U+FFFD. */
export function decodeText(bytes: Uint8Array): string {
  const text = decodeExactly(bytes, detectEncoding(bytes));
  const unmarked = text.includes("\ufeff") ? text.replace(/^\ufeff+/gm, "") : text;
  return unmarked.includes("\r") ? unmarked.replace(/\r\n?/g, "\n") : unmarked;
}

export function decodeExactly(bytes: Uint8Array, encoding: Encoding): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (encoding === "utf-8") return buffer.toString("utf8");
  if (encoding === "utf-16le") return buffer.toString("utf16le");
  if (encoding === "utf-16be")
    return Buffer.from(buffer.subarray(0, buffer.length & ~1))
      .swap16()
      .toString("utf16le");
  const points = Array.from({ length: buffer.length >> 2 }, (_, index) =>
    buffer[encoding === "utf-32le" ? "readUInt32LE" : "readUInt32BE"](index * 4),
  );
  return points.map((point) => String.fromCodePoint(point > 0x10ffff ? 0xfffd : point)).join("");
}
