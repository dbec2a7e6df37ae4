// Kept apart from the schema, so that a run without a policy never loads zod.

export const GATE_DEFAULTS = {
  mode: "blocking" as "blocking" | "advisory",
  failOnWarnings: false,
  failOnUnmeasured: false,
  acceptPermission: "write" as "write" | "maintain" | "admin",
};

export const THRESHOLD_DEFAULTS = { quotaAlmostFull: 90, memoryLimits: 100, snapshotAgeDays: 7 };

export const USAGE_DEFAULTS = { enabled: true, cpuPercentile: 95, memoryMargin: 15 };
