import { describe, expect, it } from "vitest";
import { Files } from "../../src/files/files.js";
import { ParseCache } from "../../src/files/reader.js";
import { memoryTree } from "../../src/files/trees/memory.js";
import { LIMITS } from "../../src/limits.js";
import { Checkout } from "../../src/renderers/checkout.js";

const TREE = { "shop.yaml": "apiVersion: v1\nkind: Namespace\nmetadata: { name: shop }\n" };

describe("a checkout", () => {
  it("says why a file cannot be opened", async () => {
    const tree = memoryTree({ ...TREE, "huge.yaml": Buffer.alloc(LIMITS.fileBytes + 1) });
    const checkout = new Checkout(await Files.open(tree));
    await expect(checkout.open("absent.yaml")).rejects.toMatchObject({ cause: { kind: "absent-file" } });
    await expect(checkout.openAll(["shop.yaml", "huge.yaml"])).rejects.toMatchObject({ cause: { kind: "limit" } });
    expect([...(await checkout.openReadable(["absent.yaml", "shop.yaml", "huge.yaml"])).keys()]).toEqual(["shop.yaml"]);
  });

  it("shares a parsed file with the plain reader, and with later checks only through a cache", async () => {
    const cache = new ParseCache();
    const files = await Files.open(memoryTree(TREE), undefined, cache);
    const { content } = await new Checkout(files).open("shop.yaml");
    const parsedBy = async (side) => (await side.parse(["shop.yaml"])).get("shop.yaml");
    expect(content.manifests).toMatchObject([{ name: "shop" }]);
    expect(await parsedBy(files)).toBe(content);
    expect(await parsedBy(await Files.open(memoryTree(TREE), undefined, cache))).toBe(content);
    expect(await parsedBy(await Files.open(memoryTree(TREE)))).not.toBe(content);
  });
});
