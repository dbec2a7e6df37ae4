import type { Document } from "../../files/yaml/document.js";
import { itemsOf, textsAt } from "../../files/yaml/fields.js";
import { type Manifest, valueAt } from "../../kubernetes/manifest.js";
import { code } from "../../prose.js";
import { RenderUnavailableError } from "../../render-unavailable-error.js";
import { catchUnavailable, followedBy, type RenderUnit } from "../../renderers/render-unit.js";
import type { DeployerContext, UnitRequest } from "../deployer.js";
import { specOf } from "../spec.js";
import { unresolvedRequest } from "../units.js";
import { applicationRequests } from "./application.js";
import { applicationsOf, type GeneratedApplication } from "./application-set-applications.js";
import { knownClusters } from "./clusters.js";
import { clusterGeneratorsIn, guessedApplications } from "./clusters-guessed.js";
import { selectedClusters } from "./generators.js";
import { Templates } from "./templates.js";

/** A generator that cannot be run costs only its own Applications. */
export async function applicationSetRequests(context: DeployerContext, set: Manifest): Promise<UnitRequest[]> {
  const requests = itemsOf(specOf(set), "generators").map((generator, index) =>
    catchUnavailable(
      async () => {
        const generated = await generatedBy(context, set, generator);
        refuseDuplicates(generated);
        return (await Promise.all(generated.map((each) => requestsFor(context, set, each)))).flat();
      },
      (error) => [unresolvedRequest(set, error, index)],
    ),
  );
  return (await Promise.all(requests)).flat();
}

async function generatedBy(
  context: DeployerContext,
  set: Manifest,
  generator: Document,
): Promise<GeneratedApplication[]> {
  const spec = specOf(set).value;
  const isStrict = textsAt(spec, "goTemplateOptions").includes("missingkey=error");
  const templates = new Templates(valueAt(spec, ["goTemplate"]) === true, context.sandbox, isStrict);
  const [selecting] = clusterGeneratorsIn(generator.value);
  if (selecting === undefined) return applicationsOf({ context, templates, clusters: [] }, set, generator);

  const { checkout, statedClusters, deployed } = context;
  const { clusters, listedBy } = await knownClusters(checkout, statedClusters, deployed.ofKind("Secret"));
  const run = { context, templates, clusters };
  // A repository that selects none of its own Secrets has more clusters than it shows.
  const isTemplated = JSON.stringify(valueAt(selecting, ["selector"]) ?? "").includes("{{");
  const isKnown = listedBy === "policy" || (listedBy && (isTemplated || selectedClusters(run, selecting).length > 0));
  return (isKnown ? applicationsOf : guessedApplications)(run, set, generator);
}

/** Mirrors `validateGeneratedApplications`. */
function refuseDuplicates(generated: readonly GeneratedApplication[]): void {
  const names = generated.filter(({ guess }) => !guess).map(({ application }) => application.name);
  const twice = names.find((name, index) => names.indexOf(name) !== index);
  if (twice === undefined) return;
  const reason = `It makes two Applications named ${code(twice)}, which Argo CD refuses.`;
  throw new RenderUnavailableError(reason, { kind: "invalid" });
}

async function requestsFor(
  context: DeployerContext,
  set: Manifest,
  { application, files, guess }: GeneratedApplication,
): Promise<UnitRequest[]> {
  const requests = await applicationRequests(context, application, set);
  return requests.map(({ unit, ...request }) => ({
    ...request,
    ...(guess && { isClusterGuessed: true, ...guess.placement }),
    unit: { ...(guess?.isIncomplete ? withoutBlame(unit) : unit), inputs: new Set([...unit.inputs, ...files]) },
  }));
}

function withoutBlame(unit: RenderUnit): RenderUnit {
  return followedBy(unit, null, ({ failure, ...rest }) => ({
    ...rest,
    failure: failure && { ...failure, blame: "never" },
  }));
}
