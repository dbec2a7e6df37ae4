import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { findChromium, launchChromium } from "../../../scripts/chromium.mjs";
import { renderDashboard } from "../../../src/formats/dashboard/dashboard.js";
import { code } from "../../../src/prose.js";
import { folder, headroom, repository, SHOP } from "../../cli/headroom.js";
import { deployment, quota } from "../../scenario.js";
import { cluster, environment, largeReport, report, reportNaming } from "../sample-reports.js";

const chromium = findChromium(process.env.PATH);
const skipped = !chromium && !process.env.CI;

describe.skipIf(skipped)(`in Chromium${skipped ? " (skipped: none is on the PATH)" : ""}`, () => {
  let browser: Awaited<ReturnType<typeof launchChromium>>;
  beforeAll(async () => {
    browser = await launchChromium(chromium);
  });
  afterAll(() => browser?.close());

  /** Every test also shows that its page logs no error and asks for nothing but itself. */
  async function open(file: string, options = {}) {
    const page = await browser.newPage(options);
    const address = pathToFileURL(file).href;
    const faults: string[] = [];
    page.on("console", (message) => faults.push(message.text()));
    page.on("pageerror", (error) => faults.push(error.message));
    page.on("request", (request) => request.url() === address || faults.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(address);
    return page;
  }

  async function openWritten(args: string[], options = {}) {
    const file = join(folder(), "pages/page.html");
    expect((await headroom([...args, "--out", file])).code).toBe(0);
    return open(file, options);
  }

  const openShop = (options = {}) => openWritten(["report", SHOP.after], options);
  const openReport = (value) =>
    open(join(folder({ "page.html": renderDashboard(value, "x", new Date()) }), "page.html"));
  const names = (page, section: string) => page.locator(`#${section} tbody tr:visible .open`).allTextContents();

  test("shows the cluster, and the room left if a node is lost", async () => {
    const page = await openShop();
    expect(await page.locator("nav a").allTextContents()).toEqual([
      "Clusters",
      "Namespaces",
      "Workloads",
      "Nodes",
      "Eviction order",
      "Findings",
    ]);
    expect(await page.locator(".meters").first().innerText()).toMatch(/11\.76 cores.*5\.9\s+50%.*1\.94 cores left/s);
  });

  test("sorts by value and not by text, both ways, with empty cells last", async () => {
    const page = await openShop();
    const sortedBy = async (name: string) => {
      await page.locator("#namespaces").getByRole("button", { name, exact: true }).click();
      return names(page, "namespaces");
    };
    expect(await sortedBy("CPU Requests")).toEqual(["shop", "data", "platform"]);
    expect(await sortedBy("CPU Requests")).toEqual(["platform", "data", "shop"]);
    expect(await sortedBy("Namespace")).toEqual(["data", "platform", "shop"]);
    expect(await sortedBy("CPU Quota")).toEqual(["shop", "data", "platform"]);
    expect(await sortedBy("CPU Quota")).toEqual(["data", "shop", "platform"]);
    expect(await page.locator("th[aria-sort]").getAttribute("aria-sort")).toBe("ascending");
  });

  test("drills from a namespace to a workload's containers and back, by keyboard alone", async () => {
    const page = await openShop();
    const tabTo = async (text: string) => {
      for (let presses = 0; presses < 60; presses++) {
        await page.keyboard.press("Tab");
        if ((await page.evaluate("document.activeElement.textContent")) === text) return page.keyboard.press("Enter");
      }
      throw new Error(`Tab never reaches ${text}.`);
    };
    await tabTo("data");
    expect(await page.getByRole("dialog").innerText()).toMatch(/Storage\s+compute\s+100Gi\s+200Gi/);
    await tabTo("postgres");
    expect(await page.getByRole("dialog").innerText()).toMatch(/postgres\s+app\s+1\s+1\s+3Gi\s+4Gi/);
    await tabTo("← Back");
    expect(await page.locator("#detail-title").innerText()).toBe("data");
    await page.keyboard.press("Escape");
    expect(await page.getByRole("dialog").count()).toBe(0);
    expect(await page.evaluate("document.activeElement.textContent")).toBe("data");
  });

  test("a click anywhere on a node's row lists its pods", async () => {
    const page = await openShop();
    await page.locator("#nodes .packed").first().click();
    expect(await page.getByRole("dialog").innerText()).toMatch(/worker-a.*platform\/log-agent\s+1/s);
  });

  test("follows the system's dark mode, and its switch overrides that", async () => {
    const page = await openShop({ colorScheme: "dark" });
    const background = () => page.evaluate("getComputedStyle(document.body).backgroundColor");
    expect(await background()).toBe("rgb(14, 17, 22)");
    await page.locator("#theme").click();
    expect(await background()).toBe("rgb(245, 246, 248)");
  });

  test("fits a phone: only tables scroll sideways", async () => {
    const page = await openShop({ viewport: { width: 375, height: 700 } });
    expect(await page.evaluate("document.documentElement.scrollWidth")).toBe(375);
  });

  test("shows usage and cost where they are known", async () => {
    const [usage, cost] = [
      { cpu: "1250m", memory: "1Gi" },
      { currency: "USD", base: null, head: 88.5 },
    ];
    const namespaces = [{ ...environment().namespaces[0], usage, cost }];
    const measured = environment({ namespaces, cost, cluster: { ...cluster("2", "4"), usage } });
    const page = await openReport(report({ environments: [measured] }));
    expect(await page.locator("#clusters").innerText()).toMatch(/88\.50 USD a month.*Usage\s+1\.25\s+16%/s);
    expect(await page.locator("#namespaces tbody").innerText()).toMatch(/1\.25\s+3\.8.*88\.50 USD/s);
  });

  test("lays out a few of 1,500 namespaces, and sorts and filters them all", async () => {
    const page = await openReport(largeReport(1500));
    const section = page.locator("#namespaces");
    expect(await names(page, "namespaces")).toHaveLength(20);
    await section.locator("th button").first().dblclick();
    expect((await names(page, "namespaces"))[0]).toBe("größe-1499");
    await section.locator(".more").click();
    expect(await section.locator("[role=status]").innerText()).toBe("220 of 1500");
    await section.locator("input").fill("GRÖßE-777");
    expect(await names(page, "namespaces")).toEqual(["größe-777"]);
  });

  test("keeps names as text", async () => {
    const name = `"'></template></script><img src=x onerror=alert(1)>&amp;`;
    const page = await openReport(reportNaming(name, code));
    await page.locator("#namespaces .open", { hasText: name }).click();
    expect(await page.locator("#detail-title").textContent()).toBe(name);
    expect(await page.locator("img, [onerror]").count()).toBe(0);
  });

  test("draws a history as steps under its quota, with the trend carried on", async () => {
    const at = (replicas: number) => ({
      "shop.yaml": [quota({ "requests.cpu": "4" }), deployment("cart", { replicas, requests: { cpu: "1" } })],
    });
    const root = repository([1, 2, 3].map((month) => [`2026-0${month}-01`, at(month)]));
    const page = await openWritten(["history", root]);
    const [requested, trend, hard] = await Promise.all(
      ["requested", "trend", "quota"].map((line) =>
        page.locator(`path.${line}`).evaluate((path) => {
          const { x, y, width, height } = path.getBBox();
          return { left: x, right: x + width, top: y, bottom: y + height };
        }),
      ),
    );
    expect([trend.left, trend.bottom, trend.top]).toEqual(
      [requested.right, requested.top, hard.top].map((at) => expect.closeTo(at)),
    );
    expect(await page.locator(".card").innerText()).toContain("reaches its quota around 2026-03-31");
  });
});
