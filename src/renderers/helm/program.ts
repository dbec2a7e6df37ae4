import type { Program } from "../sandbox.js";

export const HELM: Program = {
  name: "helm",
  commands: [["helm", "template"]],
  missing: "`helm` is not on PATH. Install it: `https://helm.sh/docs/intro/install/`.",
};
