import { baseName, parentOf } from "../../files/paths.js";
import type { OpenFile } from "../../files/reader.js";
import type { Document } from "../../files/yaml/document.js";
import type { Checkout } from "../checkout.js";

const EXTENSION = /\.(params?|env)$/;
/** These hold one person's settings, or are made while deploying. */
const NO_STAGE = /(^|\.)(local|overrides|example|sample)$/;

export interface ParameterFiles {
  /** For every stage. */
  readonly shared: readonly string[];
  readonly byStage: ReadonlyMap<string, readonly string[]>;
}

/**
 * Only a script says which file goes to `oc process --param-file`, so this goes by names. For `web.yaml` they are
 * `web.param` for every stage, and `prod.param`, `web.prod.param` or `web-prod.param` for one; beside it or in `params/`.
 */
export function parameterFilesOf(
  checkout: Checkout,
  template: string,
  isStageName: (name: string) => boolean,
): ParameterFiles {
  const folder = parentOf(template);
  const stem = baseName(template).replace(/\.\w+$/, "");
  const files = [folder, folder ? `${folder}/params` : "params"]
    .flatMap((each) => checkout.filesIn(each))
    .filter((path) => EXTENSION.test(path));
  const nameOf = (path: string): string => baseName(path).replace(EXTENSION, "");
  const byStage = new Map<string, string[]>();
  // The longer name is the more particular, so it comes later and wins.
  for (const path of files.toSorted((a, b) => nameOf(a).length - nameOf(b).length)) {
    const name = nameOf(path);
    const isDotted = name.startsWith(`${stem}.`);
    const stage = isDotted || name.startsWith(`${stem}-`) ? name.slice(stem.length + 1) : name;
    const isOthers = ["yaml", "yml", "json"].some((each) => checkout.has(path.replace(EXTENSION, `.${each}`)));
    if (isOthers || NO_STAGE.test(stage) || !(isDotted || (!/[-.]/.test(stage) && isStageName(stage)))) continue;
    byStage.set(stage, [...(byStage.get(stage) ?? []), path]);
  }
  return { shared: files.filter((path) => nameOf(path) === stem), byStage };
}

/** The `NAME=value` lines of a parameter file, each with its line. */
export function parametersIn({ name: file, text }: OpenFile): [string, Document][] {
  return text.split(/\r?\n/).flatMap((before, index): [string, Document][] => {
    const [, start = "", name, rest = ""] = /^(\s*(?:export\s+)?(\w+)\s*=\s*)(.*)$/.exec(before) ?? [];
    if (name === undefined) return [];
    const written = /^"(?:[^"\\]|\\.)*"|^'[^']*'/.exec(rest)?.[0];
    const plain = rest.split(/\s#/)[0]?.trimEnd() ?? "";
    const location = { file, line: index + 1 };
    const rewrite = (_: unknown, value: string | number) => ({
      ...location,
      before,
      after: start + value + rest.slice((written ?? plain).length),
    });
    return [[name, { value: written?.slice(1, -1) ?? plain, source: { file, locate: () => location, rewrite } }]];
  });
}
