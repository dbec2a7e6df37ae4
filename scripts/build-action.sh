#!/usr/bin/env bash
# Builds the sources in the given folder for the GitHub Action, since dist/ is not committed.
set -euo pipefail
mkdir -p "$1"
cp -R "$(dirname "$0")"/../{package.json,package-lock.json,tsconfig.json,src} "$1"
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
