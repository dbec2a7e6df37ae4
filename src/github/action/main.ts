import { runAction } from "./run.js";

process.exitCode = await runAction(process.env, (line) => process.stdout.write(`${line}\n`));
