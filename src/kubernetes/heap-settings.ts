import { remember } from "../remember.js";
import { Field } from "./field.js";
import { type Manifest, valueAt } from "./manifest.js";
import type { Container, PodTemplate, Setting } from "./pod-template.js";

/** Text that may configure a container's process, with the object that holds it. */
export interface SourcedSetting extends Setting {
  readonly manifest: Manifest;
  /** Whether it is a mounted file, and so has comments. */
  readonly isFile?: boolean;
}

/**
 * A container's mounted ConfigMap files, then its variables, then its command line: the weakest first.
 * @param configMapNamed finds one in its namespace
 */
export function settingsOf(
  container: Container,
  pod: PodTemplate,
  manifest: Manifest,
  configMapNamed: (name: string) => Manifest | undefined,
): SourcedSetting[] {
  const own = container.settings.map((setting) => ({ ...setting, manifest }));
  const written = Field.root(valueAt(manifest.body, container.path.slice(0, -1)));
  const entriesOf = (reference: Field): SourcedSetting[] => {
    const name = reference.at("name").text();
    const configMap = name && configMapNamed(name);
    return configMap ? configMapEntries(configMap) : [];
  };
  const keyOf = ({ path }: SourcedSetting): string => String(path.at(-1));

  const volumes = Field.root(valueAt(manifest.body, pod.path)).at("volumes").items();
  const files = written
    .at("volumeMounts")
    .items()
    .flatMap((mount) => {
      const volume = volumes.find((each) => each.at("name").text() === mount.at("name").text());
      const sources = volume ? [volume, ...volume.at("projected", "sources").items()] : [];
      return sources.flatMap((source) =>
        entriesOf(source.at("configMap")).filter((entry) => isMounted(keyOf(entry), source.at("configMap"), mount)),
      );
    });
  const imported = written
    .at("envFrom")
    .items()
    .flatMap((source) =>
      entriesOf(source.at("configMapRef")).map((entry) => ({
        ...entry,
        variable: (source.at("prefix").text() ?? "") + keyOf(entry),
      })),
    );
  const variables = written.at("env").items();
  const referenced = variables.flatMap((variable) => {
    if (valueAt(variable.value, ["valueFrom", "configMapKeyRef"]) === undefined) return [];
    const reference = variable.at("valueFrom", "configMapKeyRef");
    return entriesOf(reference)
      .filter((entry) => keyOf(entry) === reference.at("key").text())
      .map((entry) => ({ ...entry, variable: variable.at("name").text() ?? "" }));
  });
  const overridden = new Set(imported.length > 0 ? variables.map((variable) => variable.at("name").text()) : []);
  return [
    ...files.map((file) => ({ ...file, isFile: true })),
    ...imported.filter(({ variable }) => !overridden.has(variable)),
    ...referenced,
    ...own,
  ];
}

const configMaps = new WeakMap<readonly Manifest[], ReadonlyMap<string, Manifest>>();

export function configMapsAmong(objects: readonly Manifest[]): ReadonlyMap<string, Manifest> {
  const isConfigMap = (each: Manifest): boolean => each.kind === "ConfigMap" && each.group === "";
  return remember(configMaps, objects, () => new Map(objects.filter(isConfigMap).map((each) => [each.name, each])));
}

export function configMapEntries(manifest: Manifest): SourcedSetting[] {
  const data = Field.root(manifest.body).at("data").textMap();
  return [...data].map(([key, value]) => ({ value, path: ["data", key], manifest }));
}

function isMounted(key: string, configMap: Field, mount: Field): boolean {
  const items = configMap.at("items").items();
  const file =
    items.length === 0
      ? key
      : items
          .find((item) => item.at("key").text() === key)
          ?.at("path")
          .text();
  const subPath = mount.at("subPath").text();
  return file !== undefined && (!subPath || file === subPath || file.startsWith(`${subPath}/`));
}
