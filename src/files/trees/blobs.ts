import { GitError, type GitOptions, git } from "../git.js";
import { Tally } from "../tally.js";

const NEWLINE = 0x0a;

/**
 * The content of blobs by id. Only the first `most` bytes of each are ever held.
 * @param weigh is told each blob's size first, and stops the reading if it throws
 */
export async function readBlobs(
  directory: string,
  ids: readonly string[],
  most: number,
  options: GitOptions,
  weigh?: (size: number) => void,
): Promise<Map<string, Buffer>> {
  const blobs = new Map<string, Buffer>();
  if (ids.length === 0) return blobs;
  const tally = new Tally();
  let header = "";
  // After its header, git prints a blob's bytes and one more line end.
  let open: { blob: Buffer; seen: number; length: number } | undefined;

  const consume = (chunk: Buffer): void => {
    for (let at = 0; at < chunk.length; ) {
      if (open) {
        const taken = Math.min(open.length - open.seen, chunk.length - at);
        if (open.seen < open.blob.length) chunk.copy(open.blob, open.seen, at, at + taken);
        at += taken;
        open.seen += taken;
        if (open.seen === open.length) open = undefined;
        continue;
      }
      const end = chunk.indexOf(NEWLINE, at);
      header += chunk.toString("latin1", at, end === -1 ? chunk.length : end);
      if (end === -1) return;
      const [id = "", type, size] = header.split(" ");
      if (type !== "blob") throw new GitError(`The repository lacks the object ${id}.`);
      weigh?.(Number(size));
      tally.add({ read: Math.min(Number(size), most) });
      open = { blob: Buffer.allocUnsafe(Math.min(Number(size), most)), seen: 0, length: Number(size) + 1 };
      blobs.set(id, open.blob);
      [header, at] = ["", end + 1];
    }
  };
  const input = `${[...new Set(ids)].join("\n")}\n`;
  await git(directory, ["cat-file", "--batch", "--buffer"], { ...options, input, consume });
  return blobs;
}

/** Undefined, as soon as that shows, where the blobs are larger than `most` together. */
export async function readFewBlobs(
  directory: string,
  ids: readonly string[],
  most: number,
  options: GitOptions,
): Promise<Map<string, Buffer> | undefined> {
  let total = 0;
  const weigh = (size: number): void => {
    total += size;
    if (total > most) throw new RangeError();
  };
  try {
    return await readBlobs(directory, ids, most, options, weigh);
  } catch (error) {
    if (total > most) return undefined;
    throw error;
  }
}
