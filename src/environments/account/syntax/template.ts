import { checkNesting } from "./setting.js";

/** A comment or an action of Go, Jinja, ERB or Terraform. None spans its own opener, which keeps the search linear. */
const ACTION = new RegExp(
  [
    /\{\{-? ?\/\*(?:(?!\*\/|\{\{-? ?\/\*).){0,20000}\*\/ ?-?\}\}/,
    /\{#-?\s(?:(?!#\}|\{#).){0,20000}#\}/,
    /\{\{(?:(?!\{\{|\}\}).){0,4000}\}\}/,
    /\{%(?:(?!\{%|%\}).){0,4000}%\}/,
    /<%(?:(?!<%|%>).){0,4000}%>/,
    /%\{[^{}\n]{0,1000}\}/,
  ]
    .map(({ source }) => source)
    .join("|"),
  "gs",
);
/** To YAML it is a comment. */
const YTT_CODE = /(?<!\S)#@ (.{1,2000})$/gm;
const COMMENT = /^(\{\{-? ?\/\*|\{#|<%#)/;
const OPENS = /^(if|unless|with|range|for|define|block|macro)\b/;
const CONTINUES = /^(else|elif|elsif)\b ?(?:if\b ?)?/;
const ENDS = /^end(if|for|with|block|macro)?$/;

/** Characters for private use stand for an action while the text around it is read. */
const MASK = /\ue000(\d+)\ue001/g;
const LEADING_MASK = /^\s*\ue000(\d+)\ue001/;
const MOST_PARTS = 64;
export const OTHERWISE = "else";

/** One branch of a condition or loop. Two with the same text are still two. */
export interface Branch {
  readonly text: string;
}

export interface ConditionalValue {
  readonly text: string;
  readonly branches: readonly Branch[];
}

/** Hides a template's actions from the YAML around them, and follows its conditions from line to line. */
export class Template {
  /** As many as the text has. */
  readonly lines: string[];
  /** Those that are open at the place that has been reached. Replaced, never changed in place. */
  branches: readonly Branch[] = [];
  readonly #actions: string[] = [];

  constructor(text: string) {
    // An action of several lines is put on its first, and the lines that it took follow that line.
    const masked = text
      .replace(/[\ue000-\ue002]/g, "?")
      .replace(YTT_CODE, "{{ @ $1 }}")
      .replace(ACTION, (action) => {
        const taken = "\ue002".repeat(action.split("\n").length - 1);
        return COMMENT.test(action)
          ? taken
          : `\ue000${this.#actions.push(action.replace(/\s+/g, " ")) - 1}\ue001${taken}`;
      });
    this.lines = masked.split("\n").flatMap((line) => {
      if (!line.includes("\ue002")) return line;
      const parts = line.split("\ue002");
      return [parts.join(""), ...parts.slice(1).fill("")];
    });
  }

  unmasked(text: string): string {
    if (!text.includes("\ue000")) return text;
    return text.replace(MASK, (_, index) => {
      const action = this.#actions[Number(index)] ?? "";
      return action.startsWith("{{") ? `{{ ${bodyOf(action)} }}` : action;
    });
  }

  /** Whether the line only prints something, in which case its indentation says nothing. */
  isOnlyActions(text: string): boolean {
    return text.includes("\ue000") && text.replace(MASK, "").trim() === "";
  }

  /** The line without the conditions that open or close at its start. */
  afterLeadingConditions(line: string): string {
    if (!line.includes("\ue000")) return line;
    let rest = line;
    for (let match = LEADING_MASK.exec(rest); match && this.#follow(match[1]); match = LEADING_MASK.exec(rest)) {
      rest = rest.slice(match[0].length);
    }
    return rest === line || /^\s/.test(rest) ? rest : " ".repeat(line.search(/\S/)) + rest;
  }

  /** One value for each branch of the conditions inside the text. */
  values(text: string): ConditionalValue[] {
    const outer = this.branches;
    if (!text.includes("\ue000")) return [{ text, branches: outer }];
    const parts: ConditionalValue[] = [];
    for (const [index, part] of text.split(MASK).entries()) {
      if (index % 2 === 0) parts.push({ text: part, branches: this.branches });
      else if (!this.#follow(part)) parts.push({ text: `\ue000${part}\ue001`, branches: this.branches });
    }
    if (parts.length > MOST_PARTS) return [{ text, branches: outer }];
    const isCommon = ({ branches }: ConditionalValue): boolean => branches.every((each) => outer.includes(each));
    const own = new Set(parts.filter((part) => !isCommon(part) && part.text.trim()).map(({ branches }) => branches));
    return (own.size > 0 ? [...own] : [outer]).map((branches) => ({
      branches,
      text: parts.flatMap((part) => (isCommon(part) || part.branches === branches ? part.text.trim() : [])).join(""),
    }));
  }

  /** False for an action that prints or assigns. */
  #follow(index: string | undefined): boolean {
    const body = bodyOf(this.#actions[Number(index)] ?? "");
    if (OPENS.test(body)) this.branches = [...this.branches, { text: body }];
    else if (ENDS.test(body)) this.branches = this.branches.slice(0, -1);
    else if (CONTINUES.test(body)) {
      const condition = body.replace(CONTINUES, "");
      this.branches = [...this.branches.slice(0, -1), { text: condition ? `if ${condition}` : OTHERWISE }];
    } else return false;
    checkNesting(this.branches.length);
    return true;
  }
}

function bodyOf(action: string): string {
  return action
    .slice(2, action.startsWith("%{") ? -1 : -2)
    .replace(/^[-~=+]|[-~+]$/g, "")
    .trim();
}
