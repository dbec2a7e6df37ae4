import { optimiseLater } from "../../system/optimiser.js";
import { runAction } from "./run.js";

optimiseLater();
process.exitCode = await runAction(process.env, (line) => process.stdout.write(`${line}\n`));
