// Writes the files that are made from the source. A test fails when they are stale.
import { writeFileSync } from "node:fs";
import { generatedFiles } from "./generated-files.mjs";

for (const [path, content] of Object.entries(generatedFiles))
  writeFileSync(new URL(`../${path}`, import.meta.url), content);
