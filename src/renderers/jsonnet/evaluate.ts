import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { isForeign } from "../checkout.js";
import type { Program } from "../job.js";
import { lastClauses } from "../output.js";
import {
  type Failure,
  failureOf,
  type RenderContext,
  type UnitDeclaration,
  type UnmeasuredInput,
} from "../render-unit.js";
import { redacted, secretTextIn } from "../secrets.js";
import { Packages } from "./bundler.js";
import { answer, callIn, nativesWith } from "./natives.js";
import { ABSENT_IMPORT, JsonnetProgram, type Library, NATIVES_FILE, type Variable } from "./program.js";

const MOST_NATIVE_CALLS = 60;

const JSONNET: Program = {
  name: "jsonnet",
  commands: [["jsonnet"]],
  missing: "`jsonnet` is not on PATH. Install it: `https://jsonnet.org/`.",
  // The first two are the words of the C++ program, and the last is how the Go one starts a fault of syntax.
  refusalIn: (stderr) => (/^(RUNTIME ERROR|STATIC ERROR|\S+:\d+:\d+)/m.test(stderr) ? stderr : undefined),
};

/** One call of `jsonnet`. */
export interface JsonnetCall {
  readonly file: string;
  readonly library: Omit<Library, "find">;
  /** The folder of the `jsonnetfile.json` whose packages it may import. */
  readonly root?: string;
  readonly variables?: ReadonlyMap<string, Variable>;
  /** Top-level arguments. */
  readonly arguments?: ReadonlyMap<string, Variable>;
}

export type Evaluation =
  { readonly value: unknown; readonly unmeasured: readonly UnmeasuredInput[] } | { readonly failure: Failure };

/** Lays the call out. Without `packages`, nothing is fetched. `expression` picks from `main`, the file's value. */
export async function programOf(
  { checkout }: RenderContext,
  call: JsonnetCall,
  expression = "main",
  packages?: Packages,
): Promise<JsonnetProgram> {
  const program = new JsonnetProgram(
    checkout,
    { ...call.library, find: packages && ((path) => packages.find(path)) },
    call.variables,
  );
  const given = [...(call.arguments ?? [])].filter(([name]) => /^(?!import)[A-Za-z_]\w*$/.test(name));
  const args = await Promise.all(given.map(async ([name, value]) => `${name}=${await program.addValue(value)}`));
  const file = await program.addFile(call.file);
  program.files.set(
    "main.jsonnet",
    `local file = ${file};\nlocal main = if std.isFunction(file) then file(${args.join(", ")}) else file;\n${expression}`,
  );
  return program;
}

export async function evaluate(
  context: RenderContext,
  declaration: UnitDeclaration,
  call: JsonnetCall,
  expression?: string,
): Promise<Evaluation> {
  const packages = call.root === undefined ? undefined : new Packages(context, call.root);
  const program = await programOf(context, call, expression, packages);
  const result = await run(context, declaration, program, packages, []);
  if (!("failure" in result) || program.ignored.size === 0) return result;

  // Secrets and local settings are often mixed in from files that only the deploying host has.
  const lenient = { ...call, library: { ...call.library, skipsIgnored: true } };
  const gaps = [...program.ignored].map(([name, path]) => ({
    ...gapAt(declaration, path, name),
    reason: `It is measured without ${code(name)}, which git ignores.`,
    cause: { kind: "absent-file" } as const,
  }));
  const second = await run(
    context,
    declaration,
    await programOf(context, lenient, expression, packages),
    packages,
    gaps,
  );
  return "failure" in second && second.failure.cause === undefined ? result : second;
}

function gapAt({ source, namespace }: UnitDeclaration, path: string, name: string): Omit<UnmeasuredInput, "reason"> {
  return { file: path === "" || isForeign(path) ? source.file : path, namespace, fingerprint: name };
}

async function run(
  context: RenderContext,
  declaration: UnitDeclaration,
  program: JsonnetProgram,
  packages: Packages | undefined,
  gaps: readonly UnmeasuredInput[],
): Promise<Evaluation> {
  const unset = [...program.unset].map(([name, path]) => ({
    ...gapAt(declaration, path, name),
    reason: `The external variable ${code(name)} is not set, so what depends on it is not measured.`,
    cause: { kind: "unsupported" } as const,
  }));
  const unmeasured: UnmeasuredInput[] = [...gaps, ...unset];
  const answers = new Map<string, unknown>();
  for (;;) {
    // In order, since the order in which imports are read must not change the key of the cache.
    const files = new Map(
      [...program.files, [NATIVES_FILE, nativesWith(answers)] as const].sort(([a], [b]) => (a < b ? -1 : 1)),
    );
    const result = await context.sandbox.run({
      program: JSONNET,
      args: ["--max-stack", "2000", "main.jsonnet"],
      files,
    });
    if ("output" in result) return { value: parseOutput(result.output.bytes), unmeasured };
    const native = callIn(result.refusal);
    if (!native || answers.has(native.key))
      return { failure: explain(declaration, program, packages, result.refusal, unmeasured) };
    if (answers.size >= MOST_NATIVE_CALLS) {
      throw new RenderUnavailableError(`It calls Tanka's own functions more than ${MOST_NATIVE_CALLS} times.`, {
        kind: "limit",
      });
    }
    answers.set(native.key, await answer(context, declaration, native.call, unmeasured));
  }
}

function parseOutput(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw new RenderUnavailableError("`jsonnet` printed something that is not JSON.", { kind: "program-failed" });
  }
}

function explain(
  declaration: UnitDeclaration,
  program: JsonnetProgram,
  packages: Packages | undefined,
  refusal: string,
  [gap]: readonly UnmeasuredInput[],
): Failure {
  const absent = new RegExp(`${ABSENT_IMPORT}(\`.*?\`)`).exec(refusal)?.[1];
  if (absent) {
    const error = packages?.errors.get(absent);
    const message = `It imports ${absent}, which is not in the repository.${error ? ` ${error.message}` : ""}`;
    return failureOf(declaration, { message, cause: error?.cause ?? { kind: "absent-file" } });
  }
  const [first = ""] = refusal
    .replace(/^(RUNTIME|STATIC) ERROR: /, "")
    .replaceAll("code/", "")
    .split("\n");
  // A library holds no one's secrets, and its comments hold most English words.
  const secrets = [...program.files]
    .filter(([name]) => !/\/vendor\//.test(name) && !isForeign(name.replace(/^\w+\//, "")))
    .map(([, content]) => secretTextIn(Buffer.from(content).toString()));
  const says = `Jsonnet says: ${code(redacted(lastClauses(first), secrets))}.`;
  const place = [...refusal.matchAll(/code\/([^\s:]+):\(?(\d+)/g)]
    .map(([, file = "", line]) => ({ file: file.replace(/^(\.\.\/code\/)+/, ""), line: Number(line) }))
    .find(({ file }) => program.paths.has(file) && !isForeign(file));
  // Tanka and Argo CD hold a later Jsonnet than may be installed, with more in `std` and a little more syntax.
  const mayBeOurs =
    /field does not exist: \w+/i.test(first) &&
    [...program.files.values()].some((each) => Buffer.from(each).includes(`std.${first.split(": ").at(-1)}`));
  const isCertain =
    !gap &&
    !mayBeOurs &&
    !/Not enough|external variable|parameter \w+ not bound|Missing argument|max stack|text block|\|\|\|/i.test(first);
  const failure = isCertain
    ? failureOf(
        declaration,
        says,
        "if-regressed",
        "Run `jsonnet` or `tk show` on it, and fix the error that it reports.",
      )
    : failureOf(declaration, [says, gap?.reason ?? []].flat().join(" "));
  return { ...failure, ...place };
}
