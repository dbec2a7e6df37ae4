import { decodeExactly, detectEncoding, type Encoding } from "../files/yaml/encoding.js";
import type { LineEdit } from "../kubernetes/manifest.js";

const NOT_ASCII = /\P{ASCII}+/gu;

/** A file whose lines can be replaced while all else stays: its encoding, byte-order marks and line ends. */
export class EditableText {
  private readonly encoding: Encoding;
  /** Lines at the even indexes, and their ends between them. */
  private readonly parts: string[];
  private readonly edited = new Set<number>();

  constructor(bytes: Buffer) {
    this.encoding = detectEncoding(bytes);
    // UTF-8 is held byte by byte, so that a comment in a legacy code page survives.
    const text = this.encoding === "utf-8" ? bytes.toString("latin1") : decodeExactly(bytes, this.encoding);
    this.parts = text.split(/(\r\n|\n|\r)/);
  }

  get changed(): boolean {
    return this.edited.size > 0;
  }

  /** Whether the line is still what the edit was made for. */
  accepts({ line, before }: LineEdit): boolean {
    const held = this.parts[2 * line - 2];
    return held !== undefined && !this.edited.has(line) && this.read(held).replace(/^\ufeff/, "") === before;
  }

  /** Later edits keep their line numbers, however many lines this one adds. */
  apply({ line, after }: LineEdit): void {
    const held = this.parts[2 * line - 2] ?? "";
    const mark = this.read(held).startsWith("\ufeff") ? "\ufeff" : "";
    const lineEnd = this.parts[2 * line - 1] ?? this.parts[1] ?? "\n";
    this.parts[2 * line - 2] = this.hold(mark + after, held).replaceAll("\n", lineEnd);
    this.edited.add(line);
  }

  toBytes(): Buffer {
    const text = this.parts.join("");
    if (this.encoding === "utf-8") return Buffer.from(text, "latin1");
    if (this.encoding === "utf-16le") return Buffer.from(text, "utf16le");
    if (this.encoding === "utf-16be") return Buffer.from(text, "utf16le").swap16();
    const bytes = Buffer.alloc(4 * [...text].length);
    for (const [index, sign] of [...text].entries()) bytes.writeUInt32LE(sign.codePointAt(0) ?? 0, 4 * index);
    return this.encoding === "utf-32be" ? bytes.swap32() : bytes;
  }

  private read(held: string): string {
    return this.encoding === "utf-8" ? Buffer.from(held, "latin1").toString() : held;
  }

  /** Bytes that are not UTF-8 were read as U+FFFD. They are taken from the old line again. */
  private hold(text: string, old: string): string {
    if (this.encoding !== "utf-8") return text;
    const unreadable = (old.match(NOT_ASCII) ?? []).filter((run) => this.read(run).includes("\ufffd"));
    return text.replace(
      NOT_ASCII,
      (run) => (run.includes("\ufffd") && unreadable.shift()) || Buffer.from(run).toString("latin1"),
    );
  }
}
