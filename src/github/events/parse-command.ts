import { distance } from "fastest-levenshtein";
import type { WhatIf } from "../../analysis/request.js";
import { code } from "../../prose.js";
import { suggest } from "../../suggest.js";
import { shortened } from "../text.js";
import { unquotedLines } from "./unquoted-lines.js";

export type Command =
  | { readonly name: "check" }
  | { readonly name: "namespace"; readonly namespace: string }
  | { readonly name: "what-if"; readonly whatIf: WhatIf }
  | { readonly name: "fit"; readonly workload: string }
  | { readonly name: "explain"; readonly rule: string }
  | { readonly name: "accept"; readonly reason: string }
  | { readonly name: "help"; readonly complaint?: string };

const PREFIX = "/capacity";
const VERBS = ["what-if", "fit", "explain", "accept", "help", "namespace"];
const LONGEST_LINE = 1000;

/** The first command in a comment. Whatever looks like one and is not understood asks for help. */
export function parseCommand(comment: string): Command | undefined {
  for (const line of unquotedLines(comment)) {
    if (!line.startsWith("/")) continue;
    const [first = "", ...words] = shortened(line, LONGEST_LINE).split(/\s+/);
    const prefix = first.toLowerCase();
    if (prefix === PREFIX) return fromWords(words);
    if (distance(prefix, PREFIX) <= 2 && !/\w\//.test(prefix)) return help(`Did you mean \`${PREFIX}\`?`);
  }
  return undefined;
}

function fromWords([first, ...rest]: readonly string[]): Command {
  if (first === undefined) return { name: "check" };
  const verb = first.toLowerCase();
  const only = rest.length === 1 ? plain(rest[0] ?? "") : "";
  switch (verb) {
    case "help":
      return { name: "help" };
    case "accept":
      return rest.length > 0
        ? { name: verb, reason: rest.join(" ") }
        : help("`accept` needs a reason, which is recorded in the reply.");
    case "explain":
      return only ? { name: verb, rule: only } : help("`explain` needs the name of one rule.");
    case "fit":
      return only ? { name: verb, workload: only } : help("`fit` needs the name of one workload.");
    case "namespace":
      return only ? { name: verb, namespace: only } : help("`namespace` needs the name of one namespace.");
    case "what-if":
      return whatIf(rest);
    default:
      if (rest.length === 0 && /^[a-z0-9-]+$/.test(plain(verb))) return { name: "namespace", namespace: plain(verb) };
      return help(`There is no command ${code(first)}${suggestedCommand(verb) ?? "."}`);
  }
}

/** The end of a sentence that offers the command which `word` is most likely a slip for. */
export function suggestedCommand(word: string): string | undefined {
  const sorted = (text: string): string => [...text].sort().join("");
  const meant = suggest(word, VERBS) ?? VERBS.find((verb) => sorted(verb) === sorted(word));
  return meant && `; did you mean \`${PREFIX} ${meant}\`?`;
}

function whatIf(words: readonly string[]): Command {
  const [workload = "", ...assignments] = words.join(" ").replace(/ ?= ?/g, "=").split(" ");
  const pairs = assignments.map((word) => /^([\w.-]+)=([^=]+?),?$/.exec(word));
  if (!plain(workload) || workload.includes("=") || pairs.length === 0 || pairs.includes(null))
    return help("`what-if` needs a workload and then settings, such as `cart replicas=10 cpu=750m`.");
  const settings = pairs.map((pair) => {
    const key = pair?.[1]?.toLowerCase() ?? "";
    return [key, withUnitCase(key, pair?.[2] ?? "")];
  });
  return { name: "what-if", whatIf: { workload: plain(workload), settings: Object.fromEntries(settings) } };
}

/** No one means `750M` CPUs. Of memory, `m` and `M` are both meant at times, so only `Gi` and its kind are set right. */
function withUnitCase(key: string, value: string): string {
  if (!key.endsWith("memory")) return value.toLowerCase();
  return value.replace(/([kmgtpe])i$/i, (_, letter: string) => `${letter.toUpperCase()}i`);
}

/** Names are often pasted with the backticks that the report gave them. */
function plain(word: string): string {
  return word.replaceAll("`", "").toLowerCase();
}

function help(complaint: string): Command {
  return { name: "help", complaint };
}
