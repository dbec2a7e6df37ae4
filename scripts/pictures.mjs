// Makes the pictures in docs/images from the example. Run it with `npm run pictures`.
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { micromark } from "micromark";
import { gfm, gfmHtml } from "micromark-extension-gfm";
import { findChromium, launchChromium } from "./chromium.mjs";

const headroom = (...args) => execFileSync(process.execPath, ["dist/cli/main.js", ...args], { encoding: "utf8" });

/** The comment in GitHub's own style sheet. */
function commentPage() {
  const change = ["examples/shop/after", "--base", "examples/shop/before"];
  const markdown = headroom("check", ...change, "--format", "markdown", "--exit-zero");
  const style = readFileSync("node_modules/github-markdown-css/github-markdown-light.css", "utf8");
  const body = micromark(markdown, { allowDangerousHtml: true, extensions: [gfm()], htmlExtensions: [gfmHtml()] });
  return `<!doctype html><style>${style}
    body { margin: 1px; border: 1px solid #d1d9e0; border-radius: 6px; }
    .markdown-body { padding: 16px; border-radius: 6px; font-size: 14px; }
  </style><div class="markdown-body">${body}</div>`;
}

const dashboardPage = () => headroom("report", "examples/shop/after", "--usage", "examples/shop/top.txt", "--out", "-");

const browser = await launchChromium(findChromium(process.env.PATH));
try {
  for (const [name, content, viewport, fullPage] of [
    ["comment", commentPage(), { width: 860, height: 100 }, true],
    ["dashboard", dashboardPage(), { width: 1280, height: 1040 }, false],
  ]) {
    const page = await browser.newPage({ viewport, deviceScaleFactor: 1.5 });
    await page.setContent(content);
    await page.screenshot({ path: `docs/images/${name}.png`, fullPage });
  }
} finally {
  await browser.close();
}
