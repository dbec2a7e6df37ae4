import { optimiseLater } from "../system/optimiser.js";
import { describeFailure, EXIT_CANNOT_RUN } from "./failure.js";
import { run } from "./program.js";

optimiseLater();

const { env, stdout, stderr } = process;

// A failed write is reported to its callback. Without a listener it would be thrown as well.
for (const stream of [stdout, stderr]) stream.on("error", () => {});

process.on("uncaughtException", (error) => {
  stderr.write(describeFailure(error, env));
  process.exit(EXIT_CANNOT_RUN);
});

// Work that never settles must not pass for a gate that does.
process.exitCode = EXIT_CANNOT_RUN;
// Setting the code, where `process.exit` would not wait, lets a pipe take all of a long report.
run(process.argv.slice(2), { env, stdout, stderr, stdin: () => process.stdin }).then((code) => {
  process.exitCode = code;
});
