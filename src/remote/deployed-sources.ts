import type { Files } from "../files/files.js";
import { baseName } from "../files/paths.js";
import { leavesOf, textAt } from "../files/yaml/fields.js";
import { remember } from "../remember.js";
import { httpAddressOf } from "./git.js";
import type { Deployed } from "./hosts.js";

/** The fields that name where something is deployed from, with `*` for an index, and the files that they count in. */
const SOURCE_FIELDS: readonly { readonly field: RegExp; isIn(file: string, document: unknown): boolean }[] = [
  {
    field: /^spec\.url$/,
    isIn: (_, document) => /^source\.toolkit\.fluxcd\.io\//.test(textAt(document, "apiVersion") ?? ""),
  },
  { field: /(^|\.)repoURL$/, isIn: () => true },
  { field: /^dependencies\.\*\.repository$/, isIn: (file) => /^(Chart|requirements)\.yaml$/.test(file) },
  {
    field: /^((resources|bases|components)\.\*|helmCharts\.\*\.repo)$/,
    isIn: (file) => /^kustomization(\.|$)/i.test(file),
  },
  { field: /^repositories\.\*\.url$/, isIn: (file) => file.startsWith("helmfile") },
  { field: /(^|\.)helm\.(repo|chart)$/, isIn: (file) => /^fleet\.ya?ml$/.test(file) },
];

/**
 * The hosts and repositories that the base deploys from: those that its files name as a source, and those that rendering
 * it asks for. The files answer for the environments that a change does not reach, which are never rendered.
 */
export class DeployedSources {
  readonly #asked: URL[] = [];
  readonly #named = new Map<string, Promise<URL[]>>();
  #learn: () => Promise<unknown> = async () => {};

  constructor(
    private readonly openBase: () => Promise<Files>,
    private readonly isIgnored: (path: string) => boolean,
  ) {}

  /** Whatever the base names is deployed. */
  readonly onBase: Deployed = {
    note: (url) => this.#asked.push(url),
    hasHost: async () => true,
    hasRepository: async () => true,
  };

  readonly onHead: Deployed = {
    note() {},
    hasHost: (url) => this.#has(url, (each) => each.host === url.host),
    hasRepository: (url) => this.#has(url, (each) => repositoryOf(each) === repositoryOf(url)),
  };

  /** Names work on the base that is waited for before the head is refused, so that no race decides. */
  learnFrom(work: () => Promise<unknown>): void {
    this.#learn = work;
  }

  async #has({ hostname }: URL, isIt: (deployed: URL) => boolean): Promise<boolean> {
    if (this.#asked.some(isIt)) return true;
    const word = hostname.replace(/^registry-1\.(?=docker\.io$)/, "");
    if ((await remember(this.#named, word, () => this.#sourcesWith(word))).some(isIt)) return true;
    await this.#learn();
    return this.#asked.some(isIt);
  }

  async #sourcesWith(word: string): Promise<URL[]> {
    const base = await this.openBase();
    const { tree, listing, reader } = base;
    const paths = (await base.search([word])).filter(
      (path) => !this.isIgnored(path) && !path.includes("node_modules/"),
    );
    const found = await Promise.all(
      paths.map(async (path) => {
        const file = await reader.open(tree, path, listing.get(path)?.id ?? "", path);
        return typeof file === "string" ? [] : file.documents.flatMap(({ value }) => sourcesIn(baseName(path), value));
      }),
    );
    return found.flat();
  }
}

function sourcesIn(file: string, document: unknown): URL[] {
  const fields = SOURCE_FIELDS.filter(({ isIn }) => isIn(file, document));
  return [...leavesOf(document)].flatMap(([path, value]) => {
    if (typeof value !== "string") return [];
    const key = path.map((step) => (typeof step === "number" ? "*" : step)).join(".");
    if (!fields.some(({ field }) => field.test(key))) return [];
    const address = httpAddressOf(value.replace(/^git::|^oci:\/\//, "")).replace(
      "//docker.io/",
      "//registry-1.docker.io/",
    );
    return URL.canParse(address) ? [new URL(address)] : [];
  });
}

/** `host/owner/name`, whatever follows. */
function repositoryOf({ host, pathname }: URL): string {
  return `${host}${pathname.split("/").slice(0, 3).join("/")}`.toLowerCase().replace(/\.git$/, "");
}
