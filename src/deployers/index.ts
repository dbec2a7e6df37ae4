import { argoCd } from "./argo/deployer.js";
import type { Deployer } from "./deployer.js";
import { fleet } from "./fleet/deployer.js";
import { flux } from "./flux/deployer.js";

/** A folder that holds the objects of several is the entry point of the first. */
export const DEPLOYERS: readonly Deployer[] = [flux, argoCd, fleet];
