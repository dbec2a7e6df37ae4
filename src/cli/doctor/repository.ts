import { analyse } from "../../analysis/analyse.js";
import { type CheckOptions, prepare } from "../../analysis/check.js";
import { groupBy } from "../../formats/group-by.js";
import { POLICY_PATH } from "../../policy/policy.js";
import { code, counted, listed } from "../../prose.js";
import type { Report, Unmeasured } from "../../report/report.js";
import { type Diagnosis, orDiagnosis } from "./diagnosis.js";

const MOST_NAMES = 5;

/** Audits the repository, and tells only what stands between it and a useful check. */
export function examineRepository(options: CheckOptions): Promise<Diagnosis[]> {
  return orDiagnosis("Policy and input", async () => {
    const { request } = await prepare(options);
    const report = await analyse(request);
    return [
      policyIn(report, request.written?.source?.file),
      manifestsIn(report),
      ...missingPrograms(report),
      ...hostsIn(report),
    ];
  });
}

function policyIn({ findings }: Report, file: string | undefined): Diagnosis {
  const subject = "Policy";
  if (!file) {
    return {
      subject,
      status: "good",
      message: `There is no ${code(POLICY_PATH)}, so the defaults hold. \`headroom init\` writes one.`,
    };
  }
  const unmatched = findings.filter(({ rule }) => rule === "policy-unmatched");
  if (unmatched.length === 0) return { subject, status: "good", message: `${code(file)} is valid.` };
  const message = unmatched.map(({ line, message, remedy }) => `Line ${line}: ${message} ${remedy}`).join(" ");
  return { subject, status: "warning", message };
}

function manifestsIn({ environments, unmeasured }: Report): Diagnosis {
  const subject = "Manifests";
  const workloads = environments.flatMap((each) => each.workloads).length;
  const gaps = unmeasured.length > 0 ? ` \`headroom environments -v\` lists what could not be measured.` : "";
  if (workloads === 0) {
    const message = `No workload was measured. Run this in the repository that holds the manifests, or name its folder.${gaps}`;
    return { subject, status: "warning", message };
  }
  const names = listed(
    environments.map(({ name }) => code(name)),
    MOST_NAMES,
  );
  const found = `Found ${counted(workloads, "workload")} in ${names}.${gaps}`;
  if (environments.some(({ quotas, cluster, nodePools }) => quotas.length > 0 || cluster || nodePools)) {
    return { subject, status: "good", message: found };
  }
  const message = `${found} There is no quota and no node to check against: give the policy \`nodes\`, \`nodePools\` or a \`quota\`.`;
  return { subject, status: "notice", message };
}

function missingPrograms({ unmeasured }: Report): Diagnosis[] {
  const lacking = unmeasured.filter(({ cause }) => cause?.kind === "program-missing");
  return [...groupBy(lacking, ({ reason }) => reason).values()].map((parts) => costOf("A missing program", parts));
}

function hostsIn({ unmeasured }: Report): Diagnosis[] {
  const hostOf = ({ cause }: Unmeasured): string => (cause && "host" in cause ? cause.host : "");
  const failed = unmeasured.filter((each) => hostOf(each) !== "" || each.cause?.kind === "fetch-failed");
  if (failed.length === 0)
    return [{ subject: "Hosts", status: "good", message: "No chart or base failed to be fetched." }];
  // A repository can name dozens of hosts, and one setting lets them all in.
  const causeOf = (each: Unmeasured): string =>
    ["host-not-allowed", "offline"].includes(each.cause?.kind ?? "") ? `${each.remedy}` : hostOf(each) || each.reason;
  return [...groupBy(failed, causeOf).values()].map((parts) => {
    const hosts = [...new Set(parts.map(hostOf))].filter(Boolean).map(code);
    return costOf(hosts.length > 0 ? `Fetching from ${listed(hosts, MOST_NAMES)}` : "A failed fetch", parts);
  });
}

function costOf(subject: string, parts: readonly Unmeasured[]): Diagnosis {
  const files = [...new Set(parts.map(({ file }) => code(file)))];
  const sentences = [parts[0]?.reason, parts[0]?.remedy, `This leaves ${listed(files, 2)} unmeasured.`];
  return { subject, status: "error", message: sentences.filter(Boolean).join(" ") };
}
