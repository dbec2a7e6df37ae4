// The yardstick: reads every YAML file under a folder and gives it to js-yaml.
import { readdirSync, readFileSync } from "node:fs";
import { loadAll } from "js-yaml";

function parseFolder(folder) {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = `${folder}/${entry.name}`;
    if (entry.isDirectory() && entry.name !== ".git") parseFolder(path);
    if (!entry.isFile() || !/\.ya?ml$/.test(entry.name)) continue;
    try {
      loadAll(readFileSync(path, "utf8"));
    } catch {
      // Real repositories hold templates, which do not parse.
    }
  }
}

parseFolder(process.argv[2]);
