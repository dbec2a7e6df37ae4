#!/usr/bin/env node
import { runBundle } from "./compiled-bundle.js";

// The build bundles `start`, since loading its modules one by one takes longer than a small check. The bundle requires
// packages that are ES modules, which Node 21 and 22 before 22.12 cannot do.
if (process.features.require_module) runBundle();
else await import("./start.js");
