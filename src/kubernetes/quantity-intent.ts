import { isBytes } from "./quantity.js";

/** What the author of a refused quantity probably meant, the likeliest first. */
export function likelyQuantities(text: string, resource: string): string[] {
  // Cyrillic and full-width letters look the same as the Latin ones.
  const latin = text.normalize("NFKC").replace(/[КМТ]/g, (letter) => "KMT"["КМТ".indexOf(letter)] ?? letter);
  const match = /^\s*(\d[\d,._]{0,30})\s*([a-z]*)\s*$/i.exec(latin);
  if (!match) return [];
  const [, digits = "", unit = ""] = match;
  return likelyNumbers(digits).flatMap((number) => likelyUnits(unit, resource).map((suffix) => number + suffix));
}

function likelyNumbers(digits: string): string[] {
  const plain = digits.replaceAll("_", "");
  if (/^\d+(\.\d+)?$/.test(plain)) return [plain];
  if (/^[1-9]\d{0,2},\d{3}$/.test(plain)) return [plain.replace(",", ""), plain.replace(",", ".")];
  if (/^\d{1,3}(,\d{3}){2,}$/.test(plain)) return [plain.replaceAll(",", "")];
  return /^\d+,\d+$/.test(plain) ? [plain.replace(",", ".")] : [];
}

function likelyUnits(unit: string, resource: string): string[] {
  if (!isBytes(resource)) {
    if (/^(|cores?|v?cpus?)$/i.test(unit)) return [""];
    return /^m(i|s|cpu|illi(cores?|cpus?)?)?$/i.test(unit) ? ["m"] : [];
  }
  if (/^(|b|bytes?)$/i.test(unit)) return [""];
  const [, letter, binary] = /^([kmgtpe])(i)?b?$/i.exec(unit) ?? [];
  if (!letter) return [];
  const prefix = letter.toUpperCase();
  return binary ? [`${prefix}i`] : [`${prefix}i`, prefix === "K" ? "k" : prefix];
}
