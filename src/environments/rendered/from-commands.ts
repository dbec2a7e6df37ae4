import { isManifestFile } from "../../files/manifests.js";
import type { RenderCommand } from "../../renderers/command/render-command.js";
import { commandUnit } from "../../renderers/command/unit.js";
import type { RenderContext } from "../../renderers/render-unit.js";
import type { Discovery, ResolvedEntryPoint } from "./discovered.js";

/** Adds what render commands print. They may read any file, and account for those that nothing else deploys. */
export async function withRenderCommands(
  discovery: Discovery,
  context: RenderContext,
  commands: readonly RenderCommand[],
  env: NodeJS.ProcessEnv,
): Promise<Discovery> {
  if (commands.length === 0) return discovery;
  const { checkout } = context;
  const unread = checkout.ownPaths().filter((path) => !discovery.inputs.has(path));
  const contents = await checkout.files.parse(unread.filter(isManifestFile));
  const inputs = unread.filter((path) => !contents.get(path)?.manifests.length && !contents.get(path)?.broken.length);
  const entryPoints = commands.map((command, index): ResolvedEntryPoint => {
    const key = `render command ${index}`;
    const units = [{ id: key, unit: commandUnit(context, command, inputs, env) }];
    return { key, policyName: command.environment, folder: "", origin: "a render command", markers: [], units };
  });
  const own = new Set(inputs);
  return {
    ...discovery,
    entryPoints: [...discovery.entryPoints, ...entryPoints],
    inputs: new Set([...discovery.inputs, ...inputs]),
    claims: (path) => own.has(path) || discovery.claims(path),
  };
}
