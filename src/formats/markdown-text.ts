import { code } from "../prose.js";
import { mapSentence } from "./sentence.js";

/** Words that GitHub makes a mention, reference, link or emoji of, even when their signs are escaped. */
const ACTIVE = /@\w|#\d|GH-\d|:\/\/|www\.|:[\w+-]+:/i;

/** Users' text as a code span, in which GitHub finds no mention, link or HTML. */
export function codeSpan(userText: string): string {
  return span(code(userText).slice(1, -1));
}

/** A sentence of `prose.ts` as one line of Markdown. In a table, pass the result through `tableCell`. */
export function proseToMarkdown(sentence: string): string {
  return mapSentence(sentence, (words) => words.replace(/\S+/g, word), span)
    .trim()
    .replace(/^(>|[#+=-](?= |$))/, "\\$&");
}

/** A pipe ends a cell even inside a code span, unless an odd number of backslashes stands before it. */
export function tableCell(markdown: string): string {
  return markdown.replace(/(\\*)\|/g, "$1$1\\|");
}

export function link(markdown: string, url: string): string {
  return `[${markdown}](${url.replace(/[\s()<>|\\`]/g, (sign) => (sign === "(" ? "%28" : sign === ")" ? "%29" : encodeURIComponent(sign)))})`;
}

function word(text: string): string {
  // The spaces keep this span from running into one beside it.
  if (ACTIVE.test(text)) return ` ${codeSpan(text)} `;
  return text.replace(/[\\`*_[\]<&~$]/g, "\\$&");
}

function span(text: string): string {
  // The App finds its own markers in a comment's source, where a code span hides nothing.
  return `\`${text.replaceAll("<!--", "<! --")}\``;
}
