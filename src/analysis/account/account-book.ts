import type { FileEdits } from "../../environments/account/edits.js";
import { remember } from "../../remember.js";
import type { Unmeasured } from "../../report/report.js";
import { type Gap, toUnmeasured } from "../gap.js";
import type { AttributedGap } from "./gaps.js";
import type { MovedField } from "./moved-fields.js";
import { type Explanation, uncounted } from "./reasons.js";
import type { OpenEdit } from "./sizing-edits.js";

/** The gaps and open edits, as they are found. */
export class AccountBook {
  readonly edits: OpenEdit[] = [];
  readonly #gaps: AttributedGap[];
  readonly #reasons = new Map<FileEdits | string, Set<string>>();

  constructor(gaps: readonly AttributedGap[]) {
    this.#gaps = [...gaps];
    for (const { gap, files } of gaps) {
      for (const file of gap.partOfChange ? [gap.file, ...files] : []) this.#reasonsOf(file).add(gap.reason);
    }
  }

  hasGap(file: FileEdits): boolean {
    return this.#reasons.has(file);
  }

  name(file: FileEdits, why: Explanation & Partial<Gap>): void {
    if (this.#reasonsOf(file).has(why.reason)) return;
    this.#reasonsOf(file).add(why.reason);
    const gap = { file: file.file, environment: "", namespace: null, ...why, partOfChange: true };
    this.#gaps.push({ gap, files: [file] });
  }

  /** Names the object that a field is of, unless its file has an entry. */
  nameObject({ manifest, environment, isKnownKind }: MovedField): void {
    const { file } = manifest.source;
    if (this.#reasons.has(file)) return;
    this.#reasonsOf(file);
    const gap = {
      file,
      environment,
      namespace: manifest.namespace,
      ...uncounted(manifest, isKnownKind),
      partOfChange: true,
    };
    this.#gaps.push({ gap, files: [] });
  }

  /** Each gap under an edited file that reaches it, and each such file under some gap. */
  unmeasured(): Unmeasured[] {
    const keyOf = ({ environment, file, reason }: Gap): string => JSON.stringify([environment, file, reason]);
    const touched = new Set(this.#gaps.filter(({ gap }) => gap.partOfChange).map(({ gap }) => keyOf(gap)));
    const named = new Set<FileEdits>();
    return this.#gaps.flatMap(({ gap, files }) => {
      const entry = toUnmeasured(gap);
      if (!gap.partOfChange && touched.has(keyOf(gap))) return [];
      const first = files.find(({ file }) => file === gap.file) ?? files[0];
      if (!first) return entry;
      const under = [first, ...files.filter((file) => file !== first && !named.has(file))];
      for (const file of under) named.add(file);
      return under.map(({ file }) => (file === gap.file ? entry : { ...entry, file, declaredIn: gap.file }));
    });
  }

  #reasonsOf(file: FileEdits | string): Set<string> {
    return remember(this.#reasons, file, () => new Set());
  }
}
