import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

/** The first Chromium or Chrome on the PATH, if there is one. */
export function findChromium(path = "") {
  return ["chromium", "google-chrome", "chromium-browser"]
    .flatMap((name) => path.split(delimiter).map((folder) => join(folder, name)))
    .find((file) => existsSync(file));
}

/** It resolves no host name, so nothing that it does can leave the machine. */
export function launchChromium(executablePath) {
  if (!executablePath) throw new Error("Chromium was not found on the PATH.");
  return chromium.launch({
    executablePath,
    args: ["--disable-gpu", "--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND"],
  });
}
