import picomatch from "picomatch";
import type { DeployedUnit } from "../../deployers/deployed-unit.js";
import { pathFrom } from "../../deployers/own-repository.js";
import { DeploymentResolver } from "../../deployers/resolver.js";
import { isManifestFile } from "../../files/manifests.js";
import { POLICY_PATH, type Policy } from "../../policy/policy.js";
import { code } from "../../prose.js";
import { filesUnit } from "../../renderers/plain/files.js";
import { uncountedUnit } from "../../renderers/render-unit.js";
import { type Discovery, type Found, inputsOf, type RepositoryContext } from "./discovery.js";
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
export async function statedEnvironments(
  site: RepositoryContext,
  policy: Policy,
  isIgnored: (path: string) => boolean,
): Promise<Discovery> {
  const { context, own, inventory } = site;
  const stated = Object.entries(policy.environments ?? {}).flatMap(([name, { paths }]) =>
    paths ? [{ name, paths }] : [],
  );
  const found = await Promise.all(
    stated.map(async ({ name, paths }): Promise<Found> => {
      const deployments = await new DeploymentResolver(context, own, inventory).follow(
        await deploymentsAt(site, paths, isIgnored),
      );
      return { key: name, stated: name, folder: "", origin: "the policy gives its paths", markers: [], deployments };
    }),
  );
  return { found, inputs: new Set(found.flatMap(({ deployments }) => inputsOf(deployments))), claims: () => true };
}

async function deploymentsAt(
  site: RepositoryContext,
  written: readonly string[],
  isIgnored: (path: string) => boolean,
): Promise<DeployedUnit[]> {
  const { context, inventory } = site;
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
    kustomizationRoots(inventory, wanted).map((file) => kustomizationEntry(context, file, true)),
  );
  const charts = await Promise.all(
    (await installableCharts(context, inventory, wanted)).map(async (folder) => ({
      id: folder,
      unit: await chartUnit(context, folder, values),
    })),
  );
  const rendered = [...builds.map(({ key, unit }) => ({ id: key, unit })), ...charts];

  const [isClaimed, listerOf, inputs] = [claimsOf(inventory), listersOf(inventory), new Set(inputsOf(rendered))];
  const isPlain = (path: string): boolean =>
    isManifestFile(path) && !inputs.has(path) && (single.includes(path) || !(isClaimed(path) || listerOf(path)));
  const policy = declarationAt("The policy", POLICY_PATH);
  const unmatched = written
    .filter((_, index) => matching[index]?.length === 0)
    .map((path) => {
      const reason = `The policy names the path ${code(path)}, and no file is there.`;
      return { id: `unmatched ${path}`, unit: uncountedUnit(checkout, POLICY_PATH, reason) };
    });
  return [
    { id: "plain files", unit: filesUnit(context, policy, [...files].filter(isPlain).sort()) },
    ...rendered,
    ...unmatched,
  ];
}
