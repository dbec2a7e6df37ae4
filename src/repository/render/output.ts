import type { Manifest } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { readManifests } from "../manifests.js";
import { Obstacle } from "./obstacle.js";

/** One document of a renderer's output. */
export interface Printed {
  readonly text: string;
  readonly manifests: readonly Manifest[];
}

const parsedOutputs = new WeakMap<Buffer, Printed[]>();

/** The same output gives the very same objects, so an unchanged part is parsed once for both sides. */
export function readOutput(output: Buffer): Printed[] {
  const printed =
    parsedOutputs.get(output) ??
    output
      .toString()
      .split(/^---$\n?/m)
      .map(readPrinted);
  parsedOutputs.set(output, printed);
  return printed;
}

export function readPrinted(text: string): Printed {
  // Definitions are most of the bytes of many renders, and nothing reads their schemas.
  if (text.length > 20_000 && /^kind: CustomResourceDefinition$/m.test(text)) return { text, manifests: [] };
  const { manifests, broken, templated } = readManifests({ file: "", bytes: Buffer.from(text) });
  if (broken.length + templated.length === 0 || !/^kind:/m.test(text)) return { text, manifests };
  throw new Obstacle(
    `It puts out a ${code(/^kind: *(\w*)/m.exec(text)?.[1] ?? "")} that has no name or does not parse.`,
  );
}
