export default { test: { include: ["test/compatibility/record.ts"], testTimeout: 300_000 } };
