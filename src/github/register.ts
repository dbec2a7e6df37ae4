import { appendFileSync, chmodSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { parseEnv } from "node:util";
import { load } from "js-yaml";
import { pino } from "pino";
import { run } from "probot";
import { decodeText } from "../files/yaml/encoding.js";
import { InputError } from "../input-error.js";
import { code } from "../prose.js";

export interface Registration {
  /** Where GitHub will reach `headroom serve`. */
  readonly url: string;
  readonly organisation?: string;
  /** Of the local page. */
  readonly port: number;
  /** An absolute path. */
  readonly envFile: string;
  /** This process's own, since Probot's setup reads no other. It is changed. */
  readonly env: NodeJS.ProcessEnv;
  onReady(page: string): void;
}

/**
 * Runs Probot's manifest flow until GitHub has made the App, and saves its credentials.
 * This is apart from `serve`, so that a server which has lost its settings never offers the page to the world.
 */
export async function register({ url, organisation, port, envFile, env, onReady }: Registration): Promise<void> {
  const manifest = manifestFor(url, env.WEBHOOK_PATH || "/api/github/webhooks");
  prepare(envFile);
  // Probot reads app.yml from the working directory, and would ask smee.io for a channel.
  const [home, stage] = [process.cwd(), mkdtempSync(join(tmpdir(), "headroom-register-"))];
  writeFileSync(join(stage, "app.yml"), JSON.stringify(manifest));
  writeFileSync(join(stage, "package.json"), JSON.stringify({ name: "Headroom" }));
  Object.assign(env, { NO_SMEE_SETUP: "true", NODE_ENV: "development", GH_ORG: organisation ?? env.GH_ORG ?? "" });
  process.chdir(stage);
  try {
    let finish = (): void => {};
    const finished = new Promise<void>((resolve) => {
      finish = resolve;
    });
    const server = await run(() => {}, {
      env: { HOST: "localhost", PORT: String(port) },
      log: pino({ level: "silent" }),
      updateEnv(credentials) {
        save(envFile, { ...env, ...credentials });
        finish();
        return credentials;
      },
    }).catch((error: Error) => {
      throw new InputError(
        `The page cannot be served on port ${port}; choose another with \`--port\`. ${code(error.message)}`,
      );
    });
    onReady(`http://localhost:${port}/probot`);
    await finished;
    await server.stop();
  } finally {
    process.chdir(home);
    rmSync(stage, { recursive: true, force: true });
  }
}

function manifestFor(url: string, webhookPath: string): object {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url))
    throw new InputError(`${code(url)} is not an address such as \`https://headroom.example.com\`.`);
  const root = url.replace(webhookPath, "").replace(/\/+$/, "");
  const manifest = load(readFileSync(new URL("../../app.yml", import.meta.url), "utf8")) as object;
  return { ...manifest, url: root, hook_attributes: { url: root + webhookPath } };
}

/** GitHub gives out the key once, so the file must be known to be writable before. */
function prepare(envFile: string): void {
  try {
    appendFileSync(envFile, "", { mode: 0o600 });
    chmodSync(envFile, 0o600);
  } catch (error) {
    throw new InputError(`${code(envFile)} cannot be written: ${code((error as Error).message)}.`);
  }
  if ((parseEnv(decodeText(readFileSync(envFile))) as NodeJS.ProcessEnv).APP_ID)
    throw new InputError(`${code(envFile)} already holds an App. To register another, move the file first.`);
}

/** One line each and no quotes, which `docker run --env-file` and `kubectl --from-env-file` both need. */
function save(envFile: string, values: Record<string, string | undefined>): void {
  const { APP_ID, WEBHOOK_SECRET, GHE_HOST, GHE_PROTOCOL, WEBHOOK_PATH } = values;
  const PRIVATE_KEY = Buffer.from(values.PRIVATE_KEY?.replaceAll('"', "") ?? "").toString("base64");
  const settings = Object.entries({ APP_ID, WEBHOOK_SECRET, PRIVATE_KEY, GHE_HOST, GHE_PROTOCOL, WEBHOOK_PATH });
  const lines = settings.flatMap(([name, value]) => (value ? `${name}=${value}` : []));
  writeFileSync(envFile, `${[decodeText(readFileSync(envFile)), ...lines].join("\n").trimStart()}\n`);
}
