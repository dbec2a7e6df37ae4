import { TEMPLATE_REASON } from "../files/manifests.js";
import type { Tree } from "../files/tree.js";
import { decodeText } from "../files/yaml/encoding.js";
import { mentionsStage } from "../stage-names.js";
import type { Environment } from "./environment.js";

/** A variable whose last word says that it holds the stage, such as `.Cluster.Environment` or `deploy_env`. */
const VARIABLE = String.raw`[$.\w]{0,80}?(?:(?<![A-Za-z])(?:env|environment|stage|ENV|ENVIRONMENT|STAGE)|Env|Environment|Stage)\b`;
const NAME = String.raw`["']([\w.-]{1,63})["']`;
const COMPARISONS = [
  // Go's, whose `eq` takes several names.
  String.raw`\b(?:eq|ne) +${VARIABLE}(?: +${NAME})+`,
  String.raw`\b(?:eq|ne) +${NAME} +${VARIABLE}`,
  // Those of Jinja, ytt and ERB.
  String.raw`(?<![$.\w])${VARIABLE} *[=!]= *${NAME}`,
].map((source) => new RegExp(source, "g"));

/** The stages that an environment's unfilled templates tell apart. */
export async function stagesInTemplates(tree: Tree, { unmeasured }: Environment): Promise<string[]> {
  const files = unmeasured.flatMap(({ file, reason }) => (reason === TEMPLATE_REASON ? file : []));
  const texts = files.length > 0 ? [...(await tree.read(files)).values()].map(decodeText) : [];
  const comparisons = texts.flatMap((text) => COMPARISONS.flatMap((pattern) => text.match(pattern) ?? []));
  const names = comparisons.flatMap((each) => [...each.matchAll(new RegExp(NAME, "g"))].map(([, name = ""]) => name));
  return names.some(mentionsStage) ? [...new Set(names)].sort() : [];
}
