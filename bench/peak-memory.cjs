// Preloaded into each measured process: reports its largest resident size, in KiB, on descriptor 3.
process.on("exit", () => require("node:fs").writeSync(3, String(process.resourceUsage().maxRSS)));
