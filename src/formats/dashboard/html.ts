import { mapSentence, withoutControls } from "../sentence.js";

/** Markup, as opposed to text. Only `html` makes it, so a string can never pass for it. */
class Markup {
  constructor(readonly source: string) {}
}

export type Html = Markup;
export type Content = Html | string | number | false | null | undefined | readonly Content[];

/** A template in which every string is escaped, in text and in double-quoted attributes alike. */
export function html(template: TemplateStringsArray, ...values: readonly Content[]): Html {
  return new Markup(template.map((literal, index) => literal.replace(/\n\s*/g, "") + sourceOf(values[index])).join(""));
}

/** A sentence of `prose.ts`. */
export function sentence(text: string): Html {
  return new Markup(mapSentence(text, sourceOf, (quoted) => html`<code>${quoted}</code>`.source));
}

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source;
  if (Array.isArray(content)) return content.map(sourceOf).join("");
  if (content === false || content === null || content === undefined) return "";
  return withoutControls(String(content)).replace(/[&<>"']/g, (sign) => `&#${sign.charCodeAt(0)};`);
}
