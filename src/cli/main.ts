#!/usr/bin/env node
import { createRequire } from "node:module";

// The build bundles `start`, since loading its modules one by one takes longer than a small check. The bundle requires
// packages that are ES modules, which Node 21 and 22 before 22.12 cannot do.
if (process.features.require_module) createRequire(import.meta.url)("./start.cjs");
else await import("./start.js");
