import type { Program } from "../job.js";
import { helmBatching } from "./batch/batching.js";

export const HELM: Program = {
  name: "helm",
  commands: [["helm", "template"]],
  missing: "`helm` is not on PATH. Install it: `https://helm.sh/docs/intro/install/`.",
  batching: helmBatching,
};
