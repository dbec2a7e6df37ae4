import { mkdirSync, writeFileSync } from "node:fs";
import { mkdtemp, realpath, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { dirname, join, resolve, sep } from "node:path";
import { readManifests } from "../../files/manifests.js";
import { LIMITS } from "../../limits.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { runForRender } from "../../system/process.js";
import type { Checkout } from "../checkout.js";
import { TextSearch } from "../origin/text-search.js";
import { lastClauses } from "../output.js";
import {
  declarationAt,
  failureOf,
  fingerprintFiles,
  type RenderContext,
  type Rendering,
  type RenderUnit,
  renderOnce,
} from "../render-unit.js";
import { RENDER_LIMITS } from "../sandbox.js";
import type { RenderCommand } from "./render-command.js";

/** The command runs the change's code, so it gets no variable that may hold a credential. */
const PASSED_ON = ["PATH", "HOME", "LANG", "LC_ALL", "TMPDIR"];
/** It may have to install packages first, so it has as long as a whole check. */
const COMMAND_LIMITS = { seconds: RENDER_LIMITS.totalSeconds, outputBytes: LIMITS.fileBytes };

/** What a render command prints in a copy of one side. `inputs` are the files that nothing else accounts for. */
export function commandUnit(
  { checkout }: RenderContext,
  { environment, command }: RenderCommand,
  inputs: readonly string[],
  env: NodeJS.ProcessEnv,
): RenderUnit {
  const paths = [...checkout.files.listing.keys()];
  const isEdited = (path: string): boolean => checkout.files.other?.listing.get(path)?.id !== checkout.idOf(path);
  const file = inputs.find(isEdited) ?? inputs[0] ?? paths[0] ?? ".";
  const declaration = declarationAt(`The render command of ${code(environment)}`, file);
  const render = async (): Promise<Rendering> => {
    const { code: status, stdout, stderr } = await runInCopy(checkout, paths, command, env);
    if (status !== 0) {
      const said = lastClauses(stderr.trimEnd().split("\n").slice(-3).join("\n"));
      const why = `It ended with status ${status}${said && `: ${code(said)}`}.`;
      // It may have failed for want of a network or a tool, which is not the author's fault.
      return { manifests: [], failure: failureOf(declaration, { message: why, cause: { kind: "program-failed" } }) };
    }
    const { manifests, broken, templated } = readManifests({ file, bytes: stdout });
    const [fault] = [...broken, ...templated];
    if (fault || manifests.length === 0) {
      const why = fault
        ? `Line ${fault.line} of its output cannot be read. ${fault.reason}`
        : "It printed no Kubernetes object. It must write YAML or JSON to standard output.";
      throw new RenderUnavailableError(why, { kind: "invalid" });
    }
    const search = await TextSearch.open(checkout, inputs);
    return {
      manifests: manifests.map((each) => ({ ...each, source: search.sourceOf(each, "command", { file, line: 1 }) })),
    };
  };
  return {
    inputs: new Set(inputs),
    fingerprint: fingerprintFiles(checkout, paths, command),
    render: renderOnce(declaration, render),
  };
}

async function runInCopy(
  checkout: Checkout,
  paths: readonly string[],
  command: string,
  env: NodeJS.ProcessEnv,
): ReturnType<typeof runForRender> {
  const cwd = await realpath(await mkdtemp(join(tmpdir(), "headroom-command-")));
  try {
    const { tree } = checkout.files;
    for (const [path, read] of await tree.read(paths)) {
      const bytes = read.length > LIMITS.fileBytes ? ((await tree.readFile(path)) ?? read) : read;
      const target = resolve(cwd, path);
      if (!target.startsWith(cwd + sep)) continue;
      mkdirSync(dirname(target), { recursive: true });
      // A tree does not say which files are executable, and scripts must be.
      writeFileSync(target, bytes, { mode: 0o700 });
    }
    const passed = Object.fromEntries(PASSED_ON.map((name) => [name, env[name]]));
    return await runForRender("sh", "/bin/sh", ["-c", command], { cwd, env: passed, limits: COMMAND_LIMITS });
  } finally {
    await rm(cwd, { recursive: true, force: true });
  }
}
