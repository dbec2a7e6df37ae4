#!/usr/bin/env bash
# Puts the GitHub Action's program at FOLDER/main.mjs: a release's bundle, or else a build of the sources.
set -euo pipefail
project=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "$1"
if [ -f "$project/bundle/main.mjs" ]; then
  cp -R "$project/bundle/." "$1"
  exit 0
fi

cp -R "$project"/{package.json,package-lock.json,tsconfig.json,src} "$1"
cd "$1"

# Of the tools for development, only the compiler is installed. The lock file still fixes every version.
node --eval '
  const manifest = require("./package.json");
  const { typescript, "@types/node": types } = manifest.devDependencies;
  manifest.devDependencies = { typescript, "@types/node": types };
  require("node:fs").writeFileSync("package.json", JSON.stringify(manifest));
' --input-type=commonjs
npm install --include=dev --ignore-scripts --prefer-offline --no-audit --no-fund --loglevel=error
node_modules/.bin/tsc --noCheck --declaration false
echo 'import "./dist/github/action/main.js";' >main.mjs
