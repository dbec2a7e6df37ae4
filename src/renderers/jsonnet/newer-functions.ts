// What `std` gained between Jsonnet 0.18, which Debian ships, and 0.22. Tanka and Argo CD hold a recent one.

const NONE = `error "Expected at least one element in array. Got none"`;
const extreme = (sign: string): string =>
  `function(arr, keyF=function(x) x, onEmpty=${NONE}) if arr == [] then onEmpty else std.foldl(function(a, b) if std.__compare(keyF(b), keyF(a)) ${sign} 0 then b else a, arr, arr[0])`;
/** Stops at the first item that is `found`. */
const search = (found: boolean): string =>
  `function(arr) local from(at) = if at == std.length(arr) then ${!found} else if arr[at] == ${found} then ${found} else from(at + 1) tailstrict; from(0)`;
const pairs = (fields: string): string => `function(o) [{ key: key, value: o[key] } for key in std.${fields}(o)]`;
const SUM = "std.foldl(function(a, b) a + b, arr, 0)";
const ROUNDED = "std.floor(x + 0.5)";
const WITHOUT_AT = "[arr[i] for i in std.range(0, std.length(arr) - 1) if i != at]";

const DEFINITIONS: ReadonlyMap<string, string> = new Map(
  Object.entries({
    all: search(false),
    any: search(true),
    avg: `function(arr) ${SUM} / std.length(arr)`,
    contains: "function(arr, elem) std.count(arr, elem) > 0",
    equalsIgnoreCase: "function(str1, str2) std.asciiLower(str1) == std.asciiLower(str2)",
    flattenDeepArray: "local flat(value) = if std.isArray(value) then std.flatMap(flat, value) else [value]; flat",
    isDecimal: `function(x) ${ROUNDED} != x`,
    isEmpty: "function(str) std.length(str) == 0",
    isEven: `function(x) ${ROUNDED} % 2 == 0`,
    isInteger: `function(x) ${ROUNDED} == x`,
    isNull: "function(v) v == null",
    isOdd: `function(x) ${ROUNDED} % 2 != 0`,
    maxArray: extreme(">"),
    minArray: extreme("<"),
    objectKeysValues: pairs("objectFields"),
    objectKeysValuesAll: pairs("objectFieldsAll"),
    // A comprehension cannot make hidden fields, so the key is hidden where the others must be kept as they are.
    objectRemoveKey:
      "function(obj, key) if std.objectFields(obj) == std.objectFieldsAll(obj) then { [each]: obj[each] for each in std.objectFields(obj) if each != key } else obj + { [key]:: super[key] }",
    remove: `function(arr, elem) local at = (std.find(elem, arr) + [-1])[0]; ${WITHOUT_AT}`,
    removeAt: `function(arr, at) ${WITHOUT_AT}`,
    round: `function(x) ${ROUNDED}`,
    splitLimitR:
      'function(str, c, maxsplits) local back(text) = std.join("", std.reverse(std.stringChars(text))); if maxsplits == -1 then std.split(str, c) else std.reverse(std.map(back, std.splitLimit(back(str), back(c), maxsplits)))',
    sum: `function(arr) ${SUM}`,
    trim: String.raw`function(str) std.stripChars(str, " \t\n\f\r\u0085\u00a0")`,
    xnor: "function(x, y) x == y",
    xor: "function(x, y) x != y",
  }),
);

/** One line that stands for `std.NAME` in any version. Undefined for a function that all of them have. */
export function newerFunction(name: string): string | undefined {
  const definition = DEFINITIONS.get(name);
  return definition && `(if std.objectHasAll(std, "${name}") then std.${name} else ${definition})`;
}
