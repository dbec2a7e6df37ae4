/** A file of this package. The sources, `dist/system/` and the bundled command are equally deep in it. */
export function packageFile(path: string): URL {
  return new URL(`../../${path}`, import.meta.url);
}
