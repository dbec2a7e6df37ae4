import { LRUCache } from "lru-cache";
import type { GitOptions } from "../git.js";
import { readBlobs, readFewBlobs } from "./blobs.js";

/** Up to this much YAML and JSON, to read it all once costs less than to start git for each search and read. */
const SMALL = { files: 2000, bytes: 6 * 2 ** 20 };

/** Whole blobs, by repository and id. */
export type BlobCache = LRUCache<string, Buffer>;

export function blobCache(): BlobCache {
  return new LRUCache({ maxSize: 4 * SMALL.bytes, sizeCalculation: ({ length }) => length + 200 });
}

/** Reads a commit's blobs by id, and asks git only for those that are not kept. */
export class CommitBlobs {
  /** @param fetch brings blobs into a partial clone */
  constructor(
    private readonly directory: string,
    private readonly kept: BlobCache,
    private readonly options: GitOptions,
    private readonly fetch: (ids: readonly string[]) => Promise<void>,
  ) {}

  async read(ids: readonly string[], most: number): Promise<Map<string, Buffer>> {
    const blobs = new Map<string, Buffer>();
    const lacking: string[] = [];
    for (const id of ids) {
      const known = this.kept.get(this.#keyOf(id));
      if (known) blobs.set(id, known);
      else lacking.push(id);
    }
    await this.fetch(lacking);
    for (const [id, blob] of await readBlobs(this.directory, lacking, most, this.options)) blobs.set(id, blob);
    return blobs;
  }

  /** For what the next commit will need too. */
  async readAndKeep(ids: readonly string[], most: number): Promise<Map<string, Buffer>> {
    const blobs = await this.read(ids, most);
    for (const [id, blob] of blobs) if (blob.length < most) this.kept.set(this.#keyOf(id), blob);
    return blobs;
  }

  /** Fetches them all. Reads and keeps them only if they are few and small. */
  async readIfSmall(ids: readonly string[]): Promise<Map<string, Buffer> | undefined> {
    await this.fetch(ids);
    if (ids.length > SMALL.files) return undefined;
    const blobs = await readFewBlobs(this.directory, ids, SMALL.bytes, this.options);
    for (const [id, blob] of blobs ?? []) this.kept.set(this.#keyOf(id), blob);
    return blobs;
  }

  #keyOf(id: string): string {
    return `${this.directory} ${id}`;
  }
}
