import { listAt, objectAt, textAt } from "../files/yaml/fields.js";
import { type JsonObject, type Manifest, valueAt } from "../kubernetes/manifest.js";
import { remember } from "../remember.js";
import { isForeign } from "../renderers/checkout.js";
import { anyMayHold, type RenderUnit, type WrittenBuild } from "../renderers/render-unit.js";
import { dataOf } from "../renderers/secrets.js";
import { type Sought, searchableText } from "../renderers/sought.js";
import { digest } from "../system/digest.js";
import type { DeferredReleases } from "./deployed-unit.js";
import type { DeployerContext, ObjectReference } from "./deployer.js";
import { flux } from "./flux/deployer.js";
import { findReferenced, referenceOf } from "./flux/references.js";
import type { WrittenReleases } from "./written-releases.js";

/** A template in values, or a variable that is not filled in, where a namespace goes. */
const OPEN_NAMESPACE = /namespace.*(\{\{(?!-? *\$?\.Release\.Namespace)|\$\{)/i;

/** Works out which charts the HelmReleases of a build install, from their files as they are written. */
export class ReleaseSketcher {
  readonly #charts = new Map<string, Promise<RenderUnit | undefined>>();

  /** @param mayDeployMore whether a unit may hold GitOps objects */
  constructor(
    private readonly context: DeployerContext,
    private readonly mayDeployMore: (unit: RenderUnit) => Promise<boolean>,
  ) {}

  /** Undefined where the build must be rendered now: the change edits a chart, or the files leave too much open. */
  async sketch(build: WrittenBuild, written: WrittenReleases): Promise<Omit<DeferredReleases, "follow"> | undefined> {
    const { releases, isPatched } = written;
    const found = await Promise.all(releases.map((release) => this.#chartOf(release, build, written)));
    const charts = [...new Set(found)].filter((chart) => chart !== undefined);
    const inputs = new Set(charts.flatMap((chart) => [...chart.inputs]));
    if (found.includes(undefined) || (isPatched && [...inputs].some((path) => !isForeign(path)))) return undefined;

    const references = releases.flatMap((release) =>
      listAt(release.body, "spec", "valuesFrom").map(
        (each): ObjectReference => JSON.parse(JSON.stringify(referenceOf(each, release), filling(build))),
      ),
    );
    if (JSON.stringify(references).includes("${")) return undefined;
    const holders = await Promise.all(
      references.filter((each) => !written.defines(each)).map((each) => findReferenced(this.context, each)),
    );
    const mayHold = async (sought: Sought): Promise<boolean> => {
      const given = [...holders, ...(references.length > 0 ? written.referable : [])].flatMap((each) =>
        each ? [...dataOf(each).values()] : [],
      );
      const specs = releases.map(({ body }) =>
        ["values", "postRenderers", "targetNamespace"].map((key) => valueAt(body, ["spec", key])),
      );
      const values = build.fill(searchableText([given, specs]));
      const edits = [...build.others.values()].map(({ text }) => build.fill(text));
      if (sought.isIn(values) || [values, ...edits].some((text) => OPEN_NAMESPACE.test(text))) return true;
      return anyMayHold(charts, sought);
    };
    const settings = [
      ...charts.map(({ fingerprint }) => fingerprint),
      ...holders.map((each) => JSON.stringify(each?.body ?? null)),
    ];
    return { inputs, fingerprint: digest(settings), mayHold };
  }

  /** The release's chart with no values. Most releases share theirs with many others. */
  #chartOf(release: Manifest, build: WrittenBuild, { referable }: WrittenReleases): Promise<RenderUnit | undefined> {
    const { chart, chartRef } = objectAt(release.body, "spec");
    const reference = chartRef ?? valueAt(chart, ["spec", "sourceRef"]);
    const source = referenceOf(reference, release);
    const own = referable.filter(({ kind, name }) => kind === source.kind && name === source.name);
    const placed = { ...objectAt(reference), namespace: source.namespace ?? undefined };
    const spec = chartRef
      ? { chartRef: placed }
      : { chart: { spec: { ...objectAt(chart, "spec"), sourceRef: placed } } };
    const key = JSON.stringify([spec, own.map(({ namespace, body }) => [namespace, body.spec])], filling(build));
    return remember(this.#charts, key, async () => {
      const isOpen =
        own.length > 1 ||
        own.some(({ kind, body }) => kind === "HelmChart" || JSON.stringify(body.spec ?? "").includes("${"));
      if (isOpen || key.includes("${")) return undefined;
      const { context } = this;
      const { deployed, checkout } = context;
      const isOwn = ({ kind, name, namespace }: ObjectReference): boolean =>
        kind === own[0]?.kind &&
        name === own[0].name &&
        (namespace === null || (own[0].namespace ?? namespace) === namespace);
      const body: JsonObject = {
        apiVersion: textAt(release.body, "apiVersion"),
        kind: release.kind,
        spec: JSON.parse(key)[0],
      };
      const [request] = await flux.deploy(
        {
          ...context,
          deployed: {
            ofKind: (kind) => deployed.ofKind(kind),
            find: async (each) => (isOwn(each) ? own[0] : deployed.find(each)),
          },
        },
        { ...release, name: "sketch", namespace: null, body },
      );
      if (!request || [...request.unit.inputs].some((path) => checkout.isEdited(path))) return undefined;
      return (await this.mayDeployMore(request.unit)) ? undefined : request.unit;
    });
  }
}

function filling({ fill }: WrittenBuild): (key: string, value: unknown) => unknown {
  return (_, value) => (typeof value === "string" ? fill(value) : value);
}
