import { readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { setFlagsFromString } from "node:v8";
import { Script } from "node:vm";

const BUNDLE = fileURLToPath(new URL("start.cjs", import.meta.url));
const BYTECODE = fileURLToPath(new URL("start.bytecode", import.meta.url));

function compile(cachedData?: Buffer): Script {
  return new Script(`(function (require, __filename) {${readFileSync(BUNDLE, "utf8")}\n})`, {
    filename: BUNDLE,
    cachedData,
  });
}

/** For the build. It compiles every function, and not only those that run at the start. */
export function saveBytecode(): void {
  setFlagsFromString("--no-lazy");
  const script = compile();
  // V8 takes bytecode only from a run with the same flags.
  setFlagsFromString("--lazy");
  writeFileSync(BYTECODE, script.createCachedData());
}

/** Another version of Node passes over the build's bytecode, and compiles the source. */
export function runBundle(): void {
  compile(readFileSync(BYTECODE)).runInThisContext()(createRequire(BUNDLE), BUNDLE);
}
