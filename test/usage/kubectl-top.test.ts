import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { InputError } from "../../src/input-error.js";
import { toAmounts } from "../../src/kubernetes/resources.js";
import { readKubectlTop } from "../../src/usage/kubectl-top.js";

const read = (text) =>
  readKubectlTop({ file: "top.txt", bytes: Buffer.from(text) }).readings.map(
    ({ namespace, pod, container, amounts }) => ({
      namespace,
      pod,
      container,
      ...toAmounts(amounts),
    }),
  );

const POD = "cart-7d9f8b6c5-x2k4p";
const used = { pod: POD, cpu: "12m", memory: "80Mi" };
const ALL = `NAMESPACE   POD   NAME   CPU(cores)   MEMORY(bytes)   \nshop   ${POD}   app   12m   80Mi   \n`;

describe("the forms of kubectl top pods", () => {
  const forms = [
    ["NAME", POD, null, undefined],
    ["NAMESPACE  NAME", `shop  ${POD}`, "shop", undefined],
    ["POD  NAME", `${POD}  app`, null, "app"],
    ["NAMESPACE  POD  NAME", `shop  ${POD}  app`, "shop", "app"],
  ];
  it.each(forms)("reads %s, with and without its header and swap", (header, names, namespace, container) => {
    const expected = [{ ...used, namespace, container }];
    expect(read(`${header}  CPU(cores)  MEMORY(bytes)\n${names}  12m  80Mi\n`)).toEqual(expected);
    expect(read(`${names}\t12m\t80Mi`)).toEqual(expected);
    expect(read(`${header}  CPU(cores)  MEMORY(bytes)  SWAP(bytes)\n${names}  12m  80Mi  0Mi\n`)).toEqual(expected);
    expect(read(`${names}  12m  80Mi  0Mi\n`)).toEqual(expected);
  });

  it("takes the namespace from a pasted command, and passes over what surrounds a paste", () => {
    const table = `NAME CPU(cores) MEMORY(bytes)\n\u001b[1m${POD}\u001b[0m\u00a0 12m 80Mi`;
    const text = `\`\`\`console\nme@box:~$ kubectl top pods -n shop\nW0102 03:04:05.678 top_pod.go:140] Using json\n${table}\n$ kubectl --namespace=blog top pod\n${table}\nme@box:~$\n\`\`\``;
    expect(read(text).map(({ namespace }) => namespace)).toEqual(["shop", "blog"]);
  });

  it("leaves out the sums of --sum and the sandbox", () => {
    const text = `${ALL}shop ${POD} POD 0m 0Mi\n      ________   ________\n      12m        80Mi\n`;
    expect(read(text)).toEqual(read(ALL));
  });

  it("keeps the highest of several samples, and counts a pod once", () => {
    const text = `${ALL}shop ${POD} app 30m 70Mi\nNAMESPACE NAME CPU(cores) MEMORY(bytes)\nshop ${POD} 12m 80Mi`;
    expect(read(text)).toEqual([{ ...used, namespace: "shop", container: "app", cpu: "30m" }]);
  });

  it("does not take an unknown figure for zero", () => {
    expect(read(`${POD} <unknown> 80Mi`)[0]).not.toHaveProperty("cpu");
  });

  it("reads what PowerShell writes", () => {
    expect(read(Buffer.from(`\ufeff${ALL.replaceAll("\n", "\r\n")}`, "utf16le"))).toEqual(read(ALL));
  });
});

describe("a bad usage file", () => {
  it.each([
    ["", /lists no pod/],
    [`${ALL}shop ${POD} app 12m 8`, /line 3: `8` is not memory/],
    [`${ALL}shop ${POD} app lots 80Mi`, /line 3: `lots` is not CPU/],
    [`${ALL}shop ${POD} 12m 80Mi`, /line 3: it has 4 columns/],
    ["NAME CPU(cores) CPU% MEMORY(bytes) MEMORY%", /line 1: this is `kubectl top nodes`/],
    ["node-1 250m 6% 1200Mi 15%", /line 1: this is `kubectl top nodes`/],
    ["\nerror: Metrics API not available", /line 2: kubectl failed with `error: Metrics API/],
    ["<b>x</b> 1m 1Mi", /line 1: `<b>x<\/b>` is not the name/],
  ])("names the line and cause: %j", (text, message) => {
    expect(() => read(text)).toThrow(message);
  });

  it("gives readings or an InputError, whatever it holds", () => {
    const word = fc.oneof(
      fc.constantFrom(...ALL.split(/\s+/), "<unknown>", "1e99", "-5m", "kubectl", "top", "-n", "____", "\n", "\n"),
      fc.string({ unit: "binary", maxLength: 6 }),
    );
    const text = fc.array(word, { maxLength: 30 }).map((words) => words.join(" "));
    fc.assert(
      fc.property(
        fc.oneof(
          text,
          text.map((tail) => ALL + tail),
          fc.uint8Array(),
        ),
        (input) => {
          try {
            for (const { cpu = "0", memory = "0" } of read(input)) expect(`${cpu} ${memory}`).toMatch(/^\d\w* \d\w*$/);
          } catch (error) {
            if (!(error instanceof InputError)) throw error;
          }
        },
      ),
      { seed: 7, numRuns: 3000 },
    );
  });
});
