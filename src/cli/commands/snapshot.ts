import { existsSync, readFileSync, statSync } from "node:fs";
import { Command } from "commander";
import type { SnapshotDocument } from "../../cluster/snapshot/format.js";
import { InputError } from "../../input-error.js";
import { code, counted } from "../../prose.js";
import { writeWhole } from "../../system/write-atomically.js";
import { type Context, print } from "../context.js";
import { readStandardInput, refuseEmpty } from "../input.js";

interface SnapshotFlags {
  readonly out: string;
  readonly kubeconfig?: string;
  readonly context?: string;
}

export function snapshotCommand(context: Context): Command {
  return new Command("snapshot")
    .description("record a cluster's nodes, quotas, classes and pods' requests, for --snapshot")
    .argument("[files...]", "the output of `kubectl get … -A -o json`, or - (default: query the cluster with kubectl)")
    .option("--out <file>", "where to write it, or - for standard output", "-")
    .option("--kubeconfig <file>", "passed to kubectl")
    .option("--context <name>", "passed to kubectl")
    .action(async (files: string[], flags: SnapshotFlags) => {
      refuseEmpty(flags);
      if (flags.out !== "-") refuseOtherFile(flags.out);
      const snapshot = await take(files, flags, context);
      const text = (await import("../../cluster/snapshot/format.js")).formatSnapshot(snapshot);
      await (flags.out === "-" ? print(context, text) : writeWhole(flags.out, text));
      context.stderr.write(summary(snapshot));
    });
}

async function take(files: readonly string[], flags: SnapshotFlags, context: Context): Promise<SnapshotDocument> {
  const { snapshotOfCluster, snapshotOfFiles } = await import("../../cluster/snapshot/take.js");
  if (files.length === 0) return snapshotOfCluster({ ...flags, env: context.env });
  if (flags.kubeconfig || flags.context)
    throw new InputError("--kubeconfig and --context choose a cluster to query, so they cannot be used with files.");
  const { readSourceFile } = await import("../../analysis/check.js");
  const onDisk = files.filter((file) => file !== "-");
  const sources = onDisk.map(readSourceFile);
  if (files.includes("-")) sources.push({ file: "standard input", bytes: await readStandardInput(context) });
  // A snapshot is as old as the oldest file that went into it.
  const takenAt = new Date(Math.min(Date.now(), ...onDisk.map((file) => statSync(file).mtimeMs)));
  return snapshotOfFiles(sources, takenAt, (kind, count) =>
    context.stderr.write(
      `Left out ${counted(count, "object")} of kind ${code(kind)}, which a snapshot does not hold.\n`,
    ),
  );
}

/** `--out pods.json`, with the input and the output mixed up, must not cost the input. */
function refuseOtherFile(file: string): void {
  if (!existsSync(file)) return;
  const stats = statSync(file);
  if (!stats.isFile() || (stats.size > 0 && !readFileSync(file).includes("takenAt")))
    throw new InputError(`${code(file)} exists and is not a snapshot, so it was left alone.`);
}

function summary({ objects, pods }: SnapshotDocument): string {
  const count = (wanted: string): number => objects.filter(({ kind }) => kind === wanted).length;
  const running = pods.reduce((total, record) => total + record.count, 0);
  const recorded = `Recorded ${counted(count("Node"), "node")}, ${counted(count("ResourceQuota"), "quota")} and ${counted(running, "pod")}.`;
  return `${recorded}${running === 0 ? " Without pods, what runs outside the repository is not counted." : ""}\n`;
}
