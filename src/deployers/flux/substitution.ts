import type { BrokenSource } from "../../files/manifests.js";
import type { Document } from "../../files/yaml/document.js";
import { fieldOf, itemsOf, leavesOf, objectAt, textAt } from "../../files/yaml/fields.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { code, listed } from "../../prose.js";
import type { Substitution } from "../../renderers/kustomize/build.js";
import { orElse, pinnedTo } from "../../renderers/origin/sources.js";
import { type Printed, readPrinted } from "../../renderers/output.js";
import type { UnmeasuredInput } from "../../renderers/render-unit.js";
import { dataOf, masked } from "../../renderers/secrets.js";
import { shortDigest } from "../../system/digest.js";
import { specOf } from "../spec.js";
import { type Expression, evaluate, hasDefault, parseTemplate } from "./envsubst.js";
import { type FluxContext, referenceOf } from "./references.js";

const SWITCH = "kustomize.toolkit.fluxcd.io/substitute";
const VARIABLE_NAME = /^[_A-Za-z]\w*$/;
const LONGEST_VALUE = 4096;
/** The start of a line whose value may move a figure. */
const SIZING_KEY =
  /^[\s-]*[\w./-]*(replica|cpu|memory|gpu|storage|size|instances|count|parallelism|enabled|namespace)[\w./-]*:/i;

/** A ConfigMap or Secret of `substituteFrom` that is not in the repository. */
interface AbsentSource {
  readonly title: string;
  readonly isOptional: boolean;
}

interface Variables {
  readonly known: Map<string, Document>;
  /** Those whose values are encrypted, or secret. */
  readonly hidden: Set<string>;
  /** Those that an absent source would override, since it comes later in the list. */
  readonly overridable: Set<string>;
  readonly absent: AbsentSource[];
  /** Keys that are no names of variables, and where each is written. */
  readonly misnamed: Map<string, Document>;
}

/** What the substitution in one object left open. */
interface Remarks {
  readonly unset: Set<string>;
  readonly malformed: readonly string[];
  /** Expressions that size something, and whose variable an absent source may set. */
  readonly guessed: Expression[];
}

/** Flux's `postBuild`. Mirrors `SubstituteVariables` and `LoadVariables` in fluxcd/pkg. */
export class PostBuild implements Substitution {
  readonly variables: ReadonlyMap<string, Document>;
  readonly #remarks = new Map<string, Remarks>();

  private constructor(
    private readonly kustomization: Manifest,
    private readonly loaded: Variables,
    private readonly isSurelyOn: boolean,
  ) {
    this.variables = loaded.known;
  }

  /** Undefined where Flux substitutes nothing, as it does when no variable is set. */
  static async of(context: FluxContext, kustomization: Manifest): Promise<PostBuild | undefined> {
    const loaded = await loadVariables(context, kustomization);
    const isSurelyOn =
      loaded.known.size + loaded.hidden.size > 0 ||
      textAt(kustomization.body, "spec", "postBuild", "substituteStrategy") === "Always";
    return isSurelyOn || loaded.absent.length > 0 ? new PostBuild(kustomization, loaded, isSurelyOn) : undefined;
  }

  /** All that decides the result besides `variables`. */
  get settings(): unknown {
    return [this.isSurelyOn, [...this.loaded.hidden], this.loaded.absent];
  }

  /** A variable whose value is not in the repository stays as it is written, and so unmeasured. */
  apply({ text, manifests }: Printed): string {
    if (manifests.length === 0 || manifests.some(isOff) || !text.includes("$")) return text;
    const { known, hidden, overridable, absent } = this.loaded;
    const { parts, malformed } = parseTemplate(text);
    const remarks: Remarks = { unset: new Set(), malformed, guessed: [] };
    let [result, line] = ["", ""];
    const lookUp = (expression: Expression): string | undefined => {
      const { name } = expression;
      if (hidden.has(name)) return undefined;
      const isGuess = known.has(name) ? overridable.has(name) : absent.length > 0 && hasDefault(expression);
      if (isGuess && SIZING_KEY.test(line)) remarks.guessed.push(expression);
      if (known.has(name)) return String(known.get(name)?.value ?? "").replaceAll("\n", "");
      if (hasDefault(expression)) return "";
      remarks.unset.add(name);
      return undefined;
    };
    for (const part of parts) {
      const value = evaluate(part, lookUp);
      const filled = typeof part === "string" ? part : value === undefined ? `\${${part.name}}` : value;
      result += filled;
      line = (filled.includes("\n") ? filled.slice(filled.lastIndexOf("\n") + 1) : line + filled).slice(0, 200);
    }
    if (remarks.unset.size + malformed.length + remarks.guessed.length > 0) {
      for (const manifest of readPrinted(result).manifests) this.#remarks.set(keyOf(manifest), remarks);
    }
    return result;
  }

  /** Why an object may get other values in the cluster. */
  doubtAbout(manifest: Manifest): string | undefined {
    const [guess] = this.#remarks.get(keyOf(manifest))?.guessed ?? [];
    const sources = listed(this.loaded.absent.map(({ title }) => title));
    return guess && `${sources} is not in the repository, and may set ${code(guess.name)} to something else.`;
  }

  /** Defaults that were taken though a source that must exist may set the variable. */
  unmeasured(manifests: readonly Manifest[]): UnmeasuredInput[] {
    const required = this.loaded.absent.filter(({ isOptional }) => !isOptional).map(({ title }) => title);
    if (required.length === 0) return [];
    return manifests.flatMap((manifest) => {
      const defaults =
        this.#remarks.get(keyOf(manifest))?.guessed.filter(({ name }) => !this.variables.has(name)) ?? [];
      if (defaults.length === 0) return [];
      const names = listed([...new Set(defaults.map(({ name }) => code(name)))]);
      return {
        file: manifest.source.file,
        reason: `${manifest.kind} ${code(manifest.name)} is counted with the default of ${names}, which ${listed(required, 4, "or")} may set. That is not in the repository.`,
        remedy: "Add it to the repository, or set the variable under `postBuild.substitute`.",
        cause: { kind: "absent-file" },
        namespace: manifest.namespace,
        fingerprint: JSON.stringify([manifest.name, defaults.map(({ written }) => written)]),
      };
    });
  }

  /** What makes Flux give up the whole build. */
  refusals(manifests: readonly Manifest[]): BrokenSource[] {
    if (manifests.every(isOff)) return [];
    const title = `Kustomization ${code(this.kustomization.name)}`;
    const misnamed = [...this.loaded.misnamed].map(([name, { source }]) => ({
      ...orElse(source, this.kustomization.source).locate([]),
      reason: `Flux refuses ${code(name)} as the name of a variable, so ${title} applies nothing.`,
      remedy: "Use only letters, digits and `_`, and start with no digit.",
      identity: shortDigest(`variable ${title} ${name}`),
      namespace: null,
    }));
    return misnamed.length > 0 ? misnamed : this.#unfilled(manifests, title);
  }

  #unfilled(manifests: readonly Manifest[], title: string): BrokenSource[] {
    if (!this.isSurelyOn || this.#remarks.size === 0) return [];
    const escapeIt = `write ${code("$${")} to keep the text, or annotate the object with ${code(`${SWITCH}: disabled`)}`;
    // What the Kustomization itself brings in was for whatever deploys it to fill in.
    const own = JSON.stringify(this.kustomization.body);
    return manifests.flatMap((manifest): BrokenSource[] => {
      const { malformed = [], unset = [] } = this.#remarks.get(keyOf(manifest)) ?? {};
      const refusal = (text: string): Omit<BrokenSource, "reason" | "remedy"> => ({
        ...manifest.source.locate(
          [...leavesOf(manifest.body)].find(([, value]) => String(value).includes(text))?.[0] ?? [],
        ),
        identity: shortDigest(`substitution ${keyOf(manifest)} ${text}`),
        namespace: manifest.namespace,
      });
      if (malformed[0] !== undefined) {
        const shown = manifest.kind === "Secret" ? "an expression" : code(malformed[0]);
        const reason = `Flux cannot parse ${shown} as a variable, so ${title} applies nothing.`;
        return [{ ...refusal(malformed[0].slice(0, 8)), reason, remedy: `Correct it, ${escapeIt}.` }];
      }
      const name = [...unset].find((each) => !own.includes(`\${${each}`));
      if (name === undefined || this.loaded.absent.length > 0) return [];
      return [
        {
          ...refusal(`\${${name}}`),
          reason: `Nothing sets the variable ${code(name)}, so ${title} applies nothing.`,
          remedy: `Set it, give it a default with ${code(`\${${name}:=…}`)}, ${escapeIt}.`,
          uncertain:
            "Before version 1.9, or with its strict mode off, kustomize-controller puts in an empty text instead.",
        },
      ];
    });
  }
}

function isOff({ body }: Manifest): boolean {
  return ["labels", "annotations"].some((field) => textAt(body, "metadata", field, SWITCH) === "disabled");
}

function keyOf({ kind, namespace, name }: Manifest): string {
  return `${kind} ${namespace} ${name}`;
}

async function loadVariables(context: FluxContext, kustomization: Manifest): Promise<Variables> {
  const loaded: Variables = {
    known: new Map(),
    hidden: new Set(),
    overridable: new Set(),
    absent: [],
    misnamed: new Map(),
  };
  const set = (name: string, variable: Document | undefined): void => {
    loaded.overridable.delete(name);
    if (variable && String(variable.value).length <= LONGEST_VALUE) {
      loaded.known.set(name, variable);
      loaded.hidden.delete(name);
    } else {
      loaded.known.delete(name);
      loaded.hidden.add(name);
    }
  };
  const postBuild = fieldOf(specOf(kustomization), "postBuild");
  for (const { value } of itemsOf(postBuild, "substituteFrom")) {
    const reference = referenceOf(value, kustomization);
    const holder = await context.find(reference);
    // One with no data is filled in the cluster, by a controller that copies secrets.
    if (!holder || dataOf(holder).size === 0) {
      const title = code(`${reference.kind} ${reference.name}`);
      loaded.absent.push({ title, isOptional: valueAt(value, ["optional"]) === true });
      for (const name of loaded.known.keys()) loaded.overridable.add(name);
      continue;
    }
    for (const [key, text] of dataOf(holder)) {
      const data = fieldOf({ value: holder.body, source: holder.source }, "data", key);
      if (!VARIABLE_NAME.test(key)) loaded.misnamed.set(key, data);
      if (text === undefined || (reference.kind === "Secret" && masked(text, key) !== text)) set(key, undefined);
      // A suggested edit would quote the line of a Secret.
      else set(key, reference.kind === "Secret" ? { value: text, source: pinnedTo(data.source) } : data);
    }
  }
  const inline = fieldOf(postBuild, "substitute");
  for (const key of Object.keys(objectAt(inline.value))) {
    if (!VARIABLE_NAME.test(key)) loaded.misnamed.set(key, fieldOf(inline, key));
    set(key, fieldOf(inline, key));
  }
  return loaded;
}
