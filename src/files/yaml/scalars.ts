const WORDS = new Map<string, boolean | null | number>();
for (const [value, words] of [
  [true, "y Y yes Yes YES true True TRUE on On ON"],
  [false, "n N no No NO false False FALSE off Off OFF"],
  [null, " ~ null Null NULL"],
  [Number.NaN, ".nan .NaN .NAN"],
  [Number.POSITIVE_INFINITY, ".inf .Inf .INF +.inf +.Inf +.INF"],
  [Number.NEGATIVE_INFINITY, "-.inf -.Inf -.INF"],
] as const) {
  for (const word of words.split(" ")) WORDS.set(word, value);
}

const STARTS_LIKE_NUMBER = /^[-+.\d]/;
const INTEGER = /^([-+]?)(0[xX][\da-fA-F]+|0[bB][01]+|0[oO]?[0-7]+|0|[1-9]\d*)$/;
const FLOAT = /^[-+]?(\.\d+|\d+(\.\d*)?)([eE][-+]?\d+)?$/;
const LONGEST_NUMBER = 400;

/** Mirrors `resolve` in go-yaml v2, which is neither YAML 1.1 nor 1.2. An integer beyond 2^53 stays text. */
export function resolvePlain(text: string): string | number | boolean | null {
  const word = text.length <= 5 ? WORDS.get(text) : undefined;
  if (word !== undefined) return word;
  if (!STARTS_LIKE_NUMBER.test(text) || text.length > LONGEST_NUMBER) return text;
  const plain = text.startsWith("._") ? text : text.replaceAll("_", "");
  const [, sign, digits] = INTEGER.exec(plain) ?? [];
  if (digits) {
    const value = BigInt(digits.replace(/^0(?=\d)/, "0o")) * (sign === "-" ? -1n : 1n);
    return Number.isSafeInteger(Number(value)) ? Number(value) : String(value);
  }
  return FLOAT.test(plain) && Number.isFinite(Number(plain)) ? Number(plain) : text;
}
