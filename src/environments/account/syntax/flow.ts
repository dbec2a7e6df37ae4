import { checkNesting, type Setting, type SettingFactory, unquoted } from "./setting.js";

/** A quoted string, a comment, a mark, or a plain scalar, in which `${…}` and a colon before a letter are text. */
const TOKEN =
  /\s*("(?:[^"\\]|\\.)*"?|'[^']*(?:''[^']*)*'?|#.*|\/\/ .*|[{}[\],:]|(?:\$\{[^{}]*\}|[^\s{}[\],:]|:(?![\s"{[]|$)| +(?=[^\s#{}[\],:]))+)/y;

interface Token {
  readonly text: string;
  readonly line: number;
}

export interface Flow {
  /** Undefined where the brackets do not balance, or text follows them. */
  readonly children: Setting[] | undefined;
  /** How many further lines it took. */
  readonly lines: number;
}

/**
 * Reads JSON, or YAML in brackets, from `first` on.
 * @param following the nth line after the first, or undefined where the value cannot go on
 * @param unmasked puts a template's actions back into a key or value
 */
export function readFlow(
  factory: SettingFactory,
  first: { readonly text: string; readonly line: number; readonly depth: number },
  following: (count: number) => string | undefined,
  unmasked: (text: string) => string,
): Flow {
  let [text, position, lines] = [first.text, 0, 0];
  const onThisLine = (): Token | undefined => {
    TOKEN.lastIndex = position;
    const [, token] = TOKEN.exec(text) ?? [];
    position = token === undefined ? text.length : TOKEN.lastIndex;
    return token === undefined || /^(#|\/\/ )/.test(token) ? undefined : { text: token, line: first.line + lines };
  };
  const next = (): Token | undefined => {
    for (;;) {
      const token = onThisLine();
      const line = token ? undefined : following(lines + 1);
      if (line === undefined) return token;
      [text, position, lines] = [line, 0, lines + 1];
    }
  };

  const collection = (depth: number): Setting[] | undefined => {
    checkNesting(depth);
    const entries: Setting[] = [];
    let entry: Setting | undefined;
    for (let token = next(); token; token = next()) {
      if (token.text === "}" || token.text === "]") return entries;
      if (token.text === ",") {
        entry = undefined;
        continue;
      }
      if (!entry) {
        entry = factory.create("", token.line);
        entries.push(entry);
      }
      if (token.text === ":" && entry.key === "") {
        [entry.key, entry.value] = [entry.value ?? "", undefined];
      } else if (token.text === "{" || token.text === "[") {
        const children = collection(depth + 1);
        if (!children) return undefined;
        for (const child of children) entry.children.push(child);
      } else {
        entry.value = (entry.value ?? "") + unmasked(unquoted(token.text));
      }
    }
    return undefined;
  };

  next();
  const children = collection(first.depth + 1);
  const rest = onThisLine();
  return { children: !rest || (rest.text === "," && !onThisLine()) ? children : undefined, lines };
}
