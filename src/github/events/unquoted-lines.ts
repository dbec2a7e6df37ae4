const FENCE = /^(?:(?:[-+*]|\d+[.)])\s+)*(`{3,}(?!.*`)|~{3,})/;
const QUOTING_TAG = /<!--|<(pre|code|blockquote)[\s>]/gi;
const INDENTED = /^( {4}| {0,3}\t)/;

/**
 * The lines that a comment's author says, trimmed: not those in a code block, a quote or an HTML comment.
 * It takes one pass, where a Markdown parser can be made to take seconds.
 */
export function* unquotedLines(markdown: string): Generator<string> {
  let closes: ((line: string) => boolean) | undefined;
  let inParagraph = false;
  for (const raw of markdown.split(/\r\n?|\n/)) {
    if (closes) {
      if (closes(raw)) closes = undefined;
      continue;
    }
    const line = raw.trim();
    if (!inParagraph && INDENTED.test(raw)) continue;
    closes = (INDENTED.test(raw) ? undefined : endOfFence(line)) ?? endOfTag(line);
    inParagraph = !closes && /^[\p{L}/]/u.test(line);
    if (!line.startsWith(">")) yield line;
  }
}

function endOfFence(opening: string): ((line: string) => boolean) | undefined {
  const fence = FENCE.exec(opening.slice(0, 200))?.[1];
  if (!fence) return undefined;
  return (line) => !INDENTED.test(line) && line.trim().startsWith(fence) && /^(`+|~+)$/.test(line.trim());
}

function endOfTag(opening: string): ((line: string) => boolean) | undefined {
  const outsideSpans = opening.replace(/`[^`]*`/g, "");
  const last = [...outsideSpans.matchAll(QUOTING_TAG)].at(-1);
  if (!last) return undefined;
  const end = last[1] ? `</${last[1].toLowerCase()}>` : "-->";
  const closes = (line: string): boolean => line.toLowerCase().includes(end);
  return closes(outsideSpans.slice(last.index)) ? undefined : closes;
}
