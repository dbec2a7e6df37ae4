import { posix } from "node:path";
import { gunzipSync } from "node:zlib";
import { RenderUnavailableError } from "../render-unavailable-error.js";

/** Helm's own limit on an unpacked chart. */
export const MOST_CHART_BYTES = 100 * 2 ** 20;

/** The regular files of a gzipped tar, in memory. Links and paths that leave the archive are left out. */
export async function unpack(archive: Uint8Array): Promise<Map<string, Uint8Array>> {
  const { Parser } = await import("tar");
  const files = new Map<string, Uint8Array>();
  const parser = new Parser({
    strict: true,
    onReadEntry(entry) {
      const path = posix.normalize(entry.path.replaceAll("\\", "/"));
      const chunks: Buffer[] = [];
      entry.on("data", (chunk) => chunks.push(chunk));
      entry.on("end", () => {
        if (/File$/.test(entry.type) && !/^(\/|\.\.\/)/.test(path)) files.set(path, Buffer.concat(chunks));
      });
    },
  });
  try {
    const tar = gunzipSync(archive, { maxOutputLength: MOST_CHART_BYTES });
    // The parser would unpack a second layer of compression by itself, with no limit.
    if (tar.toString("latin1", 257, 262) !== "ustar" || tar[0] === 0x1f || tar[0] === 0x28) throw new RangeError();
    parser.end(tar);
  } catch {
    throw new RenderUnavailableError(
      `Its archive is damaged, or unpacks to more than ${MOST_CHART_BYTES / 2 ** 20} MiB.`,
      { kind: "fetch-failed" },
    );
  }
  return files;
}

/** A packaged chart keeps its files in one folder that bears its name. */
export async function unpackChart(archive: Uint8Array): Promise<Map<string, Uint8Array>> {
  return new Map([...(await unpack(archive))].map(([path, bytes]) => [path.slice(path.indexOf("/") + 1), bytes]));
}
