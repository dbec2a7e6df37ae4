import type { DeployedUnit } from "../../deployers/deployed-unit.js";
import { type RepositoryContext, resolveUnits } from "../../deployers/resolver.js";
import { POLICY_PATH, type Policy } from "../../policy/policy.js";
import { declarationAt } from "../../renderers/render-unit.js";
import { isEnvironmentName } from "../plain/folder-names.js";
import { pathsMatching, statedPattern } from "../stated-paths.js";
import { type Discovery, filesReadBy, type ResolvedEntryPoint } from "./discovered.js";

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
      const units = await resolveUnits(repository, await unitsAt(repository, name, paths, isIgnored));
      return { key: name, policyName: name, folder: "", origin: "the policy gives its paths", markers: [], units };
    }),
  );
  return { entryPoints, inputs: filesReadBy(entryPoints), claims: () => true };
}

async function unitsAt(
  repository: RepositoryContext,
  environment: string,
  written: readonly string[],
  isIgnored: (path: string) => boolean,
): Promise<DeployedUnit[]> {
  const { context, index } = repository;
  const { checkout } = context;
  const patterns = written.map(statedPattern);
  const matching = written.map((each) => pathsMatching(each, checkout.files.listing));
  const files = new Set(matching.flat().filter((path) => !isIgnored(path)));
  const declaration = declarationAt("The policy", POLICY_PATH);
  return index.sources.statedUnits(context, {
    environment,
    files,
    patterns,
    isStageName: isEnvironmentName,
    declaration,
  });
}
