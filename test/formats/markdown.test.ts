import fc from "fast-check";
import { micromark } from "micromark";
import { gfm, gfmHtml } from "micromark-extension-gfm";
import { describe, expect, test } from "vitest";
import { renderFitMarkdown, renderMarkdown, renderNamespaceMarkdown } from "../../src/formats/markdown.js";
import { proseToMarkdown } from "../../src/formats/markdown-text.js";
import { code } from "../../src/prose.js";
import {
  cluster,
  environment,
  finding,
  largeReport,
  pod,
  report,
  reportNaming,
  totals,
  warning,
} from "./sample-reports.js";

const html = (markdown: string) =>
  micromark(markdown, { allowDangerousHtml: true, extensions: [gfm()], htmlExtensions: [gfmHtml()] });
const spaced = (markdown: string) => markdown.replaceAll("\u00a0", " ");
const unfolded = (markdown: string) => markdown.replace(/<details>.*?<\/details>/gs, "");

describe("the comment", () => {
  test("gives the verdict, the reason and the figures that moved, in that order", () => {
    const linkTo = ({ file, line }) => `https://example.test/a (b)/${file}#L${line}`;
    expect(spaced(renderMarkdown(report({ findings: [finding()] }), { linkTo })).split("\n")).toEqual([
      "### ❌ The rollout of `shop/cart` will stall in `production`",
      "",
      "It stops after 1 of 3 pods. Raise `requests.cpu` to 4200m.  ",
      "<sub>[`apps/cart.yaml:21`](https://example.test/a%20%28b%29/apps/cart.yaml#L21) · rollout-blocked</sub>",
      "",
      "| `shop` | before | after | change | peak | quota | |",
      "| :- | -: | -: | -: | -: | -: | :- |",
      "| CPU requests | 3.5 | 3.8 | +300m | **4.2** | 4 | `█████████▌` **95%** |",
      "",
      "<details><summary>1 workload changed</summary>",
      "",
      "| workload | replicas | CPU | memory | memory limit | QoS |",
      "| :- | -: | -: | -: | -: | :- |",
      "| `shop/cart` | 3 | 400m → 500m | 256Mi | 512Mi | Burstable |",
      "",
      "</details>",
      "",
    ]);
  });

  test("shows the cluster as shares of allocatable, before and after", () => {
    const text = spaced(renderMarkdown(report({ environments: [environment({ cluster: cluster("2", "4") })] })));
    expect(text).toContain("| CPU requests | 2 | 4 | +2 | 8 | `█████     ` 25% → 50% |");
    expect(text).toContain("| Memory requests | 2Gi | 2Gi | | 16Gi | `█▎        ` 13% |");
    expect(text).toContain("| Pods | 7 | 7 | | 330 |");
  });

  test.each([
    [{ currency: "USD", base: 100, head: 1334.5 }, "Monthly cost of requests: +1,234.50 USD."],
    [{ currency: "€", base: 100.1, head: 90 }, "Monthly cost of requests: -€10.10."],
    [{ currency: "@all", base: null, head: 5 }, "Monthly cost of requests: 5.00 `@all`."],
  ])("states the cost %j", (cost, sentence) => {
    expect(renderMarkdown(report({ environments: [environment({ cost })] }))).toContain(sentence);
  });

  test("folds a warning about the line that the error has named", () => {
    const text = renderMarkdown(report({ findings: [finding(), warning(), warning({ line: 3, title: "Other" })] }));
    expect(unfolded(text)).toContain("Other");
    expect(unfolded(text)).not.toContain("almost full");
    expect(text).toMatch(/1 more finding.*almost full/s);
  });

  test("shows a namespace once where it moves alike in several environments", () => {
    const text = renderMarkdown(report({ environments: ["a", "b"].map((name) => environment({ name })) }));
    expect(text.match(/CPU requests/g)).toHaveLength(1);
    expect(text).toContain("| `shop` in `a` and `b` | before |");
  });

  test("names overlays that deploy to namespaces of their own name once", () => {
    const text = renderMarkdown(
      report({
        environments: ["a", "b"].map((name) => environment({ name }, name)),
        findings: ["a", "b"].map((name) =>
          finding({
            environment: name,
            title: `\`${name}/cart\` stalls`,
            object: { ...finding().object, namespace: name },
          }),
        ),
      }),
    );
    expect(text).toMatch(
      /^### ❌ `cart` stalls in `a` and `b`\n.*\| `a` and `b`, each \|.*\| `cart` in `a` and `b` \|/s,
    );
  });

  test("shows how the peak moves when the total does not", () => {
    const namespaces = [{ name: "shop", changed: true, base: totals("1", "2"), head: totals("1", "5") }];
    const text = renderMarkdown(report({ environments: [environment({ namespaces, quotas: [] })] }));
    expect(spaced(text)).toContain("| CPU requests | 1 | 1 | 2 → 5 |");
  });

  test("gives one reason for many unmeasured files once, and folds the files that it does not name", () => {
    const unmeasured = [..."abcde"].map((file) => ({ file, reason: "No.", environment: "x", partOfChange: true }));
    const text = renderMarkdown(report({ unmeasured }));
    expect(text).toMatch(/- `a`, `b` and 3 more: No\..*3 more parts not measured.*`c`.*`d`.*`e`/s);
  });

  test("shows a quota that moves although nothing else does", () => {
    const use = (hard: string) => ({ hard, used: "7", peak: "7" });
    const quota = { ...environment().quotas[0], resources: { pods: { base: use("50"), head: use("100") } } };
    expect(renderMarkdown(report({ environments: [environment({ quotas: [quota] })] }))).toContain("| 50 → 100 |");
  });

  test("keeps a QoS change and what was not measured in the open, and folds what was there before", () => {
    const cart = { ...environment().workloads[0], base: pod("1", { qos: "Guaranteed" }) };
    const text = renderMarkdown(
      report({
        environments: [environment({ workloads: [cart] })],
        findings: [warning({ status: "existing" })],
        unmeasured: [
          { file: "db.yaml", reason: "Helm is missing.", environment: "production", partOfChange: true },
          { file: "old.yaml", reason: "Helm is missing.", environment: "production", partOfChange: false },
        ],
      }),
    );
    expect(unfolded(text)).toContain("- `shop/cart`: Guaranteed → Burstable");
    expect(unfolded(text)).toContain("- `db.yaml`: Helm is missing.");
    expect(unfolded(text)).not.toMatch(/almost full|old\.yaml/);
    expect(text).toMatch(/1 finding that was there before.*almost full.*1 more part not measured.*old\.yaml/s);
  });

  test("says who is evicted first only where a workload with state is concerned", () => {
    const rank = { kind: "Deployment", namespace: "shop", qos: "Burstable", priority: 0, reason: "It can burst." };
    const evictionOrder = [..."abcdefg", "cart"].map((name) => ({ ...rank, name, stateful: name === "cart" }));
    const render = (stateful: boolean) => {
      const workloads = [{ ...environment().workloads[0], head: pod("500m", { stateful }) }];
      const environments = [environment({ workloads, cluster: { ...cluster("1", "1"), evictionOrder } })];
      return renderMarkdown(report({ environments }));
    };
    expect(render(true)).toMatch(/\| 5 \| `shop\/e` .*\n\| 8 \| `shop\/cart` \(stateful\)/);
    expect(render(false)).not.toContain("evicted");
  });

  test("shows a finding of several environments once, and names them all", () => {
    const names = ["a", "b", "c", "d", "e", "f"];
    const text = renderMarkdown(report({ findings: names.map((name) => finding({ environment: name })) }));
    expect(text.match(/It stops after/g)).toHaveLength(1);
    expect(text).toContain("in `a`, `b`, `c`, `d`, `e` and `f`.");
  });

  test("stays short in the open with 1,000 workloads, and counts what it folds", () => {
    const text = renderMarkdown(largeReport(1000));
    expect(unfolded(text).split("\n").filter(Boolean).length).toBeLessThan(30);
    expect(text).toContain("995 more findings, with 995 errors");
    expect(text).toContain("1000 workloads changed");
  });

  test.each([65_000, 20_000, 5_000, 1_000, 300, 80])(
    "keeps its verdict and closes its folds in %i bytes",
    (maxBytes) => {
      const text = renderMarkdown(largeReport(1000), { maxBytes });
      expect(Buffer.byteLength(text)).toBeLessThanOrEqual(maxBytes);
      expect(text).toMatch(/^### ❌ The rollout of `app-0` will stall/);
      expect(text.split("<details>").length).toBe(text.split("</details>").length);
    },
  );
});

describe("users' text", () => {
  const pieces = ["`", "``", "|", "\\", "\n", "\r", " ", "@octocat", "#12", "<img src=x>", "</details>", "<!--", "*"];
  const hostile = fc
    .array(fc.constantFrom(...pieces, "[a](http://x.test)", "www.x.test", "_", ":tada:", "\u202e"), { minLength: 1 })
    .map((parts) => parts.join(""));
  const withoutCode = (markdown: string) => html(markdown).replace(/<code>.*?<\/code>/gs, "<code/>");

  test("changes nothing outside its own code span", () => {
    const plain = withoutCode(renderMarkdown(reportNaming("plain", code)));
    fc.assert(
      fc.property(hostile, (text) => {
        const markdown = renderMarkdown(reportNaming(text, code));
        expect(withoutCode(markdown)).toBe(plain);
        expect(markdown).not.toContain("<!--");
      }),
      { seed: 1, numRuns: 60 },
    );
  });

  test("is inert even where a sentence forgot to quote it", () => {
    fc.assert(
      fc.property(hostile, (text) => {
        const rendered = withoutCode(proseToMarkdown(`Kind ${text} is odd.`));
        expect(rendered.replaceAll("<code/>", "")).toMatch(/^<p>[^<@#]*<\/p>$/);
      }),
      { seed: 1, numRuns: 300 },
    );
  });
});

describe("the answers to commands", () => {
  test("a namespace is shown whole, with its largest consumer first", () => {
    const [cart] = environment().workloads;
    const workloads = [cart, { ...cart, name: "search", changed: false, head: pod("1500m") }];
    const text = spaced(renderNamespaceMarkdown(report({ environments: [environment({ workloads })] }), "shop"));
    expect(text).toContain("| CPU requests | 3.8 | **4.2** | 4 | 200m |");
    expect(text).toContain("| Memory requests | 2Gi | | 4Gi | 2Gi |");
    expect(text).toMatch(/`search` \| 3 \| 4.5 \| 768Mi .* 75% \|\n\| `cart`/);
  });

  test("a mistyped namespace gets the likely one", () => {
    expect(renderNamespaceMarkdown(report(), "shoq")).toContain("Did you mean `shop`?");
  });

  test.each([
    [4, "4 more replicas of `shop/cart` fit in `production`"],
    [1, "1 more replica of `shop/cart` fits in `production`"],
    [0, "No more replicas of `shop/cart` fit in `production`"],
    [null, "No known quota or node limits the replicas of `shop/cart` in `production`"],
  ])("room for %s more replicas", (more, heading) => {
    const workload = { kind: "Deployment", namespace: "shop", name: "cart" };
    const bounds = more === null ? [] : [{ what: "quota `compute`", more }];
    expect(renderFitMarkdown([{ environment: "production", workload, replicas: 3, more, bounds }])).toContain(heading);
  });
});
