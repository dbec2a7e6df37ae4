import picomatch from "picomatch";
import { type DeployedUnit, inputsOf } from "../../deployers/deployed-unit.js";
import { pathFrom } from "../../deployers/own-repository.js";
import { type RepositoryContext, resolveUnits } from "../../deployers/resolver.js";
import { isManifestFile } from "../../files/manifests.js";
import { POLICY_PATH, type Policy } from "../../policy/policy.js";
import { code } from "../../prose.js";
import { filesUnit } from "../../renderers/plain/files.js";
import { uncountedUnit } from "../../renderers/render-unit.js";
import { type Discovery, filesReadBy, type ResolvedEntryPoint } from "./discovered.js";
import {
  chartUnit,
  claimsOf,
  declarationAt,
  installableCharts,
  kustomizationEntry,
  kustomizationRoots,
  listersOf,
} from "./entry-points.js";

/** The environments whose `paths` the policy gives. Nothing else is looked at. */
export async function discoverFromPolicy(
  repository: RepositoryContext,
  policy: Policy,
  isIgnored: (path: string) => boolean,
): Promise<Discovery> {
  const listed = Object.entries(policy.environments ?? {}).flatMap(([name, { paths }]) =>
    paths ? [{ name, paths }] : [],
  );
  const entryPoints = await Promise.all(
    listed.map(async ({ name, paths }): Promise<ResolvedEntryPoint> => {
      const units = await resolveUnits(repository, await unitsAt(repository, paths, isIgnored));
      return { key: name, policyName: name, folder: "", origin: "the policy gives its paths", markers: [], units };
    }),
  );
  return { entryPoints, inputs: filesReadBy(entryPoints), claims: () => true };
}

async function unitsAt(
  repository: RepositoryContext,
  written: readonly string[],
  isIgnored: (path: string) => boolean,
): Promise<DeployedUnit[]> {
  const { context, index } = repository;
  const { checkout } = context;
  const patterns = written.map((each) => pathFrom("", each) ?? each);
  const matchers = patterns.map((pattern) => picomatch(pattern ? [pattern, `${pattern}/**`] : "**", { dot: true }));
  const matching = matchers.map((matches) => [...checkout.files.listing.keys()].filter((path) => matches(path)));
  const files = new Set(matching.flat().filter((path) => !isIgnored(path)));
  const wanted = (path: string): boolean => files.has(path);

  const single = patterns.filter((path) => wanted(path) && isManifestFile(path));
  await checkout.load(single);
  const values = single.filter(
    (path) => checkout.contentOf(path).manifests.length === 0 && !/(Chart|kustomization)\.ya?ml$/.test(path),
  );
  const builds = await Promise.all(
    kustomizationRoots(index, wanted).map((file) => kustomizationEntry(context, file, true)),
  );
  const charts = await Promise.all(
    (await installableCharts(context, index, wanted)).map(async (folder) => ({
      id: folder,
      unit: await chartUnit(context, folder, values),
    })),
  );
  const rendered = [...builds.map(({ key, unit }) => ({ id: key, unit })), ...charts];

  const [isClaimed, listerOf, inputs] = [claimsOf(index), listersOf(index), new Set(inputsOf(rendered))];
  const isPlain = (path: string): boolean =>
    isManifestFile(path) && !inputs.has(path) && (single.includes(path) || !(isClaimed(path) || listerOf(path)));
  const policy = declarationAt("The policy", POLICY_PATH);
  const unmatched = written
    .filter((_, at) => matching[at]?.length === 0)
    .map((path) => {
      const reason = `The policy names the path ${code(path)}, but no file matches it.`;
      return { id: `unmatched ${path}`, unit: uncountedUnit(checkout, POLICY_PATH, reason) };
    });
  return [
    { id: "plain files", unit: filesUnit(context, policy, [...files].filter(isPlain).sort()) },
    ...rendered,
    ...unmatched,
  ];
}
