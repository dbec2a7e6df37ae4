import { defineConfig } from "vitest/config";

export default defineConfig({
  test: {
    include: ["test/**/*.test.ts"],
    // Many tests start real programs. The timeouts only end a hang; speed is the benchmark's business.
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});
