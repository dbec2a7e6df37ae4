import type { Program } from "../job.js";
import { releasesOfOneChart } from "./batch.js";

export const HELM: Program = {
  name: "helm",
  commands: [["helm", "template"]],
  missing: "`helm` is not on PATH. Install it: `https://helm.sh/docs/intro/install/`.",
  batching: releasesOfOneChart,
};
