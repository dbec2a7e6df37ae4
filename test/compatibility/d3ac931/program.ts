import * as headroom from "kube-headroom";

export type Types = [
  headroom.Amounts, headroom.ClusterReport, headroom.ClusterState, headroom.Conclusion, headroom.ContainerState,
  headroom.EnvironmentReport, headroom.EvictionRank, headroom.Finding, headroom.Fix,
  headroom.MonthlyCost, headroom.NamespaceReport, headroom.NodeReport, headroom.QuotaReport,
  headroom.QuotaUse, headroom.Severity, headroom.Sides<number>, headroom.SnapshotAge, headroom.Status, headroom.Totals,
  headroom.Unmeasured, headroom.UsageSource, headroom.WorkloadReport, headroom.WorkloadState,
];

const prometheus: headroom.PrometheusSettings = { url: "", token: "", clusterLabel: "", window: "", timeoutMs: 1 };
const whatIf: headroom.WhatIf[] = [{ workload: "cart", settings: { replicas: "9" } }];
const file: headroom.SourceFile = { file: "capacity.yml", bytes: Buffer.from("ignore: [.github]") };
const shared = { prometheus, whatIf, everything: true, cacheDirectory: "", env: process.env };
export const everyOption: headroom.CheckOptions = {
  ...shared, path: "", base: "", head: "", stdin: new Uint8Array(), nodes: "", snapshot: "", usage: "", config: "",
};

const policy: headroom.Policy = await headroom.loadPolicy([file, undefined]);
const head: headroom.Tree = headroom.folderTree("prod");
const request: headroom.AnalysisRequest = { base: null, head, policy, policyTree: headroom.memoryTree({}) };
export const everyField: headroom.AnalysisRequest = {
  ...request, ...shared, base: headroom.commitTree(".", "HEAD"), focus: "", nodes: file, snapshot: file, usage: file,
};

const report: headroom.Report = await headroom.analyse({ ...request, base: head, whatIf });
const answers: headroom.FitAnswer[] = await headroom.fit({ ...request, policy: headroom.DEFAULT_POLICY }, "cart");
const texts = [
  headroom.renderText(report, { colour: false, width: 200, verbose: true }),
  headroom.renderMarkdown(report, { maxBytes: 60_000, linkTo: ({ file, line }) => `${file}#L${line}` }),
  headroom.renderSarif(report),
];
const refused = await headroom.check({ path: "absent" }).catch((error) => error instanceof headroom.InputError);
const { conclusion } = await headroom.check({ base: "HEAD~1", env: process.env });
console.log(report.conclusion, answers[0]?.replicas, texts.map((text) => text.includes("cart")).join(), refused, conclusion);
