import { ACTION, definitionsIn, PRINTS_NOTHING } from "./actions.js";

// Where a chart's templates can put objects, read from their text.

/** The namespaces that some templates can name, besides that of the release. */
export interface NamedNamespaces {
  /** Holds each that is spelt out. */
  readonly literals: string;
  /** Whether any value may become one. */
  readonly fromValues: boolean;
  /** The last keys of those values, where each is read by its path. */
  readonly valueKeys: readonly string[] | undefined;
  /** Whether one is put together from parts, so that only rendering shows it. */
  readonly isComputed: boolean;
}

const NAMESPACE_FIELD = /\bnamespace["']?:\s*(.*)/g;
const NAME_FIELD = /\bname["']?:\s*(.*)/g;
const NAMESPACE_OBJECT = /\bkind["']?: *["']?Namespace\b/;
/** As in `dict "namespace" .Values.target`. */
const NAMESPACE_KEY = /"namespace" +(\(|"[^"\n]*"|[$.][\w.]*)/g;
const TOKEN = /\b(?:include|template)\s+"([^"]*)"(?:\s+[$.]\w*(?![\w.]))?|"[^"]*"|[$.][\w.$]*|[a-zA-Z]\w*/g;
/** Each gives one of its arguments, or a part of one, as it is. A namespace is too short for `trunc 63` to cut it. */
const PASSES_ON =
  /^(default|coalesce|or|required|ternary|quote|squote|toString|toYaml|trim|index|get|dig|first|nindent)$/;
const SHORTENING = /\btrunc 63\b|\btrimSuffix "-"/g;
const VALUE_PATH = /^(?:\$\w*)?\.Values(?:\.\w+)*\.(\w+)$/;
const DEEPEST_HELPER = 8;

/** @param helpers the texts that may define what `texts` include */
export function namespacesNamedIn(texts: readonly string[], helpers: readonly string[]): NamedNamespaces {
  const literals: string[] = [];
  // Undefined stands for a value that is not read by its path.
  const keys = new Set<string | undefined>();

  /** Whether each branch prints one whole name. */
  const isWholeText = (printed: string, file: string, depth: number): boolean =>
    printed.split(/\{\{-?\s*else\b.*?\}\}/s).every((branch) => {
      const actions = [...branch.matchAll(ACTION)].map(([, action = ""]) => action);
      const [action, another] = actions.filter((each) => !PRINTS_NOTHING.test(each));
      const words = branch
        .replace(ACTION, " ")
        .replace(/\s#.*|["',}]/g, "")
        .trim();
      literals.push(words);
      if (words.includes("{{")) return false;
      if (action === undefined) return actions.length === 0 || /^\S+$/.test(words);
      return words === "" && another === undefined && isWholeAction(action, file, depth);
    });

  const isWholeAction = (action: string, file: string, depth: number): boolean =>
    depth < DEEPEST_HELPER &&
    [...action.replace(SHORTENING, "").matchAll(TOKEN)].every(([token, helper]) => {
      if (helper !== undefined) {
        const definitions = helpers
          .filter((text) => text.includes(`"${helper}"`))
          .flatMap((text) => definitionsIn(text).flatMap(({ name, body }) => (name === helper ? { body, text } : [])));
        return definitions.length > 0 && definitions.every(({ body, text }) => isWholeText(body, text, depth + 1));
      }
      if (token.startsWith('"')) return literals.push(token) > 0;
      if (token.endsWith(".Release.Namespace")) return true;
      if (!/^[$.]/.test(token)) return PASSES_ON.test(token);
      if (/\.(Release|Chart)\.Name$/.test(token)) return false;
      const assignments = /^\$\w+$/.test(token)
        ? [...file.matchAll(new RegExp(`\\${token}(?:, *\\$\\w+)? *:?= *(.*?)-?\\}\\}`, "gs"))]
        : [];
      if (assignments.length === 0) keys.add(VALUE_PATH.exec(token)?.[1]);
      return assignments.every(([, value = ""]) => isWholeAction(value, file, depth + 1));
    });

  const isComputed = !texts.every((text) => {
    const fields = [
      ...text.matchAll(NAMESPACE_FIELD),
      ...(NAMESPACE_OBJECT.test(text) ? text.matchAll(NAME_FIELD) : []),
    ];
    return (
      fields.every(([, printed = ""]) => isWholeText(printed, text, 0)) &&
      [...text.matchAll(NAMESPACE_KEY)].every(([, value = ""]) => value !== "(" && isWholeAction(value, text, 0))
    );
  });
  // A template can put a value under a key that it quotes.
  const fixedKeys = [...keys].flatMap((key) => (key && !helpers.some((text) => text.includes(`"${key}"`)) ? key : []));
  const valueKeys = fixedKeys.length === keys.size ? fixedKeys : undefined;
  return { literals: literals.join("\n"), fromValues: keys.size > 0, valueKeys, isComputed };
}
