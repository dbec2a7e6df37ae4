import { isSizingWord, wordsOf } from "../sizing-keys.js";
import { readParameters, readScript } from "./assignments.js";
import { readCode } from "./code.js";
import { readIndented } from "./indented.js";
import { checkNesting, childOf, type Setting, SettingFactory, unquoted } from "./setting.js";

export type Syntax = "yaml" | "jsonnet" | "cue" | "hcl" | "python" | "code" | "parameters" | "script";

const READERS: Record<Syntax, (text: string, factory: SettingFactory) => Setting[]> = {
  yaml: readIndented,
  jsonnet: (text, factory) => readCode(text, "both", factory),
  hcl: (text, factory) => readCode(text, "both", factory),
  cue: (text, factory) => readCode(text, "slashes", factory),
  code: (text, factory) => readCode(text, "slashes", factory),
  python: (text, factory) => readCode(text, "hash", factory),
  parameters: readParameters,
  script: readScript,
};

const LABEL_KEYS = ["name", "id", "alias"];
const ARGUMENT = /^(?:--set(?:-string)?[ =]|-{0,2})([A-Za-z][\w./[\]-]{0,200}) ?= ?(\S+)$/;
/** An assignment in a Go, ytt or Jinja template. */
const VARIABLE = /^(?:\{\{ \$|\{\{ @ |\{%-? ?set )(\w{1,80}) ?:?= ?(.{1,300}?) ?-?[%}]\}$/;
const HOLDS_SETTINGS = /^\s*[{[]\s*["{]|:[ \n][^\n]*\n/;
const LONGEST_START = 2000;

/** The documents of a file. Spellings that mean the same give the same settings. Throws `TooLargeToRead`. */
export function readSettings(text: string, syntax: Syntax): Setting[] {
  const factory = new SettingFactory();
  const documents = READERS[syntax](text, factory);
  for (const document of documents) normalise(document, factory, 0);
  return documents;
}

function normalise(setting: Setting, factory: SettingFactory, depth: number): void {
  checkNesting(depth);
  const { value, line } = setting;
  const holdsSettings = value !== undefined && HOLDS_SETTINGS.test(value.slice(0, LONGEST_START));
  // Most settings are a key with a plain value, to which nothing below applies.
  if (!holdsSettings && setting.key !== "" && value && setting.children.length === 0) return;
  if (holdsSettings) {
    // YAML or JSON in a string: a heredoc, or a patch on one line.
    const inner = readIndented(value, factory, line).flatMap(({ children }) => children);
    if (inner.some(({ key, children }) => key !== "" || children.length > 0)) {
      setting.children = [...setting.children, ...inner];
      setting.value = undefined;
    }
  } else if (value !== undefined && setting.children.length > 0) {
    setting.children.push(factory.create("", line, value));
    setting.value = undefined;
  }
  for (const child of setting.children) normalise(child, factory, depth + 1);
  mergeAliased(setting);

  const [only] = setting.children;
  if (depth > 0 && setting.children.length === 1 && only?.key === "" && only.value !== undefined && !only.when) {
    Object.assign(setting, { value: only.value, line: only.line, children: [] });
  }
  const [, key, given] = (setting.key === "" && ARGUMENT.exec(setting.value ?? "")) || [];
  if (key && given) Object.assign(setting, { key, value: unquoted(given) });
  const [, variable, assigned = ""] = (setting.key === "" && VARIABLE.exec(setting.value ?? "")) || [];
  if (variable && wordsOf(variable).some(isSizingWord))
    Object.assign(setting, { key: variable, value: unquoted(assigned) });
  if (setting.children.length === 0) setting.value ??= "";
  else setting.label = labelOf(setting);
}

/** YAML's `<<`. */
function mergeAliased(setting: Setting): void {
  const merged = setting.children.filter(({ key, children }) => key === "<<" && children.length > 0);
  if (merged.length === 0) return;
  setting.children = setting.children.filter(({ key, children }) => key !== "<<" || children.length === 0);
  const own = new Set(setting.children.map(({ key }) => key));
  const offered = merged.flatMap(({ children }) => children).flatMap((each) => (each.key ? each : each.children));
  for (const child of offered) if (!own.has(child.key)) setting.children.push(child);
}

function labelOf(setting: Setting): string | undefined {
  const text = (key: string, parent = setting): string | undefined => childOf(parent, key)?.value || undefined;
  const metadata = childOf(setting, "metadata");
  if (setting.key === "" && metadata && text("kind")) return `${text("kind")} ${text("name", metadata) ?? ""}`;
  if (text("op")) return text("path");
  // A block with a key of its own needs a label only where it is a pair, as Terraform's `set` is.
  if (setting.key !== "") return childOf(setting, "value") && text("name");
  return LABEL_KEYS.map((key) => text(key)).find((label) => label !== undefined);
}
