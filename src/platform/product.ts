/** What Headroom reads of one product. `npm run generate` makes docs/products.md of these. Texts are Markdown. */
export interface Product {
  readonly name: string;
  /** Where its defaults and formulas were read. */
  readonly source: {
    /** On GitHub, as `owner/name`. */
    readonly repository: string;
    /** A release, or a commit and its date. */
    readonly version: string;
    readonly files: readonly string[];
  };
  /** One sentence for each thing that is read. */
  readonly reads: readonly string[];
  /** What is taken for granted where the repository is silent. A finding that rests on it is a warning. */
  readonly assumes?: readonly string[];
  readonly omits: readonly string[];
}
