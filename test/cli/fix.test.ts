import { chmodSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { applyFixes } from "../../src/cli/apply-fixes.js";
import { finding } from "../formats/sample-reports.js";
import { folder, headroom } from "./headroom.js";

const pod = (requests: string) => `# Größe
apiVersion: v1
kind: Pod
metadata: { name: cart, namespace: shop }
spec:
  containers:
    -   name: app
        image: cart:1
        resources:
          requests: ${requests}   # für den Warenkorb
`;
const [SLIP, RIGHT] = [pod("{ memory: 256m }"), pod("{ memory: 256Mi }")];

const utf32 = (text: string) => Buffer.from(Uint32Array.from(text, (sign) => sign.codePointAt(0)).buffer);
const SAVED_AS = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark and Windows line ends": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "mixed line ends and none at the end": (text) => Buffer.from(text.replace("\n", "\r\n").trimEnd()),
  "UTF-16LE": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16BE": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-32LE": (text) => utf32(`\ufeff${text}`),
  "Latin-1": (text) => Buffer.from(text, "latin1"),
};

test.each(Object.entries(SAVED_AS))("--fix changes only the value in a file of %s", async (_, save) => {
  const root = folder({ "pod.yaml": save(SLIP) });
  const { code, stdout, stderr } = await headroom(["check", root, "--fix", "--format", "json"]);
  expect(readFileSync(join(root, "pod.yaml"))).toEqual(save(RIGHT));
  expect(stderr).toMatch(/^Fixed pod\.yaml:10\n {2}- .*256m .*\n {2}\+ .*256Mi /);
  expect([code, JSON.parse(stdout).conclusion]).toEqual([0, "success"]);
});

test("--fix takes one file as its path, keeps its mode, and leaves nothing behind", async () => {
  const root = folder({ "pod.yaml": SLIP });
  chmodSync(join(root, "pod.yaml"), 0o664);
  await headroom(["check", join(root, "pod.yaml"), "--fix"]);
  expect(readFileSync(join(root, "pod.yaml"), "utf8")).toBe(RIGHT);
  expect([readdirSync(root), statSync(join(root, "pod.yaml")).mode & 0o777]).toEqual([["pod.yaml"], 0o664]);
});

test("--fix leaves alone what the change did not cause, and says so", async () => {
  const [base, head] = [folder({ "pod.yaml": SLIP }), folder({ "pod.yaml": `${SLIP}# Edited\n` })];
  const { stderr } = await headroom(["check", head, "--base", base, "--fix"]);
  expect(readFileSync(join(head, "pod.yaml"), "utf8")).toContain("256m ");
  expect(stderr).toContain("Nothing was fixed");
});

const fix = (automatic: boolean, ...edits) =>
  finding({ fix: { automatic, edits: edits.map(([line, before, after]) => ({ file: "f", line, before, after })) } });

test.each([
  ["added lines move no later edit", [fix(true, [1, "a", "a\nx"]), fix(true, [3, "c", "C"])], "a\r\nx\r\nb\r\nC"],
  ["a fix is made whole or not at all", [fix(true, [1, "a", "A"], [2, "stale", "B"])], "a\r\nb\r\nc"],
  ["of two fixes for one line, the first is made", [fix(true, [1, "a", "1"]), fix(true, [1, "a", "2"])], "1\r\nb\r\nc"],
  ["a fix that is a matter of choice is not made", [fix(false, [1, "a", "A"])], "a\r\nb\r\nc"],
])("%s", async (_, findings, expected) => {
  const root = folder({ f: "a\r\nb\r\nc" });
  await applyFixes(findings, root);
  expect(readFileSync(join(root, "f"), "utf8")).toBe(expected);
});
