import { availableParallelism } from "node:os";
import { delimiter } from "node:path";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Where scripts/install-tools.sh puts helm and kubectl.
    env: { PATH: [fileURLToPath(new URL(".tools", import.meta.url)), process.env.PATH].join(delimiter) },
    // Most tests wait for other processes, so no core is kept free.
    maxWorkers: availableParallelism(),
    // Many tests start real programs. The timeouts only end a hang; speed is the benchmark's business.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
