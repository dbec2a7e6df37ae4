import { once } from "node:events";
import { appendFileSync, chmodSync, readFileSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { parseEnv } from "node:util";
import { decodeText } from "../files/yaml/encoding.js";
import { InputError } from "../input-error.js";
import { code } from "../prose.js";
import { HttpClient } from "../system/http/client.js";
import { gitHubAddress } from "./api/address.js";
import { retryingClient } from "./api/retrying-client.js";
import { appManifest } from "./app-manifest.js";
import { causeOf } from "./errors.js";

export interface Registration {
  /** Where GitHub will reach `headroom serve`. */
  readonly url: string;
  readonly organisation?: string;
  /** Of the local page. */
  readonly port: number;
  /** An absolute path. */
  readonly envFile: string;
  readonly env: NodeJS.ProcessEnv;
  onReady(page: string): void;
}

/**
 * Runs GitHub's manifest flow until it has made the App, and saves the credentials. Probot's own knows no proxy and no
 * `ghe.com`. This is apart from `serve`, so that a server which has lost its settings never offers the page to the world.
 */
export async function register({ url, organisation, port, envFile, env, onReady }: Registration): Promise<void> {
  const { site, api } = gitHubAddress(env);
  const owner = organisation ?? env.GH_ORG;
  const page = `http://localhost:${port}/probot`;
  const form = formPage(`${site}${owner ? `/organizations/${encodeURIComponent(owner)}` : ""}/settings/apps/new`, {
    ...manifestFor(url, env.WEBHOOK_PATH || "/api/github/webhooks"),
    redirect_url: `${page}/setup`,
  });
  prepare(envFile);
  const http = new HttpClient({ env });
  const github = retryingClient({ apiUrl: api, fetch: http.fetch });
  const server = createServer(async (request, response) => {
    const oneTimeCode = new URLSearchParams(/\/setup\?(.*)/.exec(request.url ?? "")?.[1]).get("code");
    if (!oneTimeCode) return response.writeHead(200, { "content-type": "text/html; charset=utf-8" }).end(form);
    try {
      const { data } = await github.rest.apps.createFromManifest({ code: oneTimeCode });
      save(envFile, {
        ...env,
        APP_ID: String(data.id),
        PRIVATE_KEY: data.pem,
        WEBHOOK_SECRET: data.webhook_secret ?? "",
      });
      return response
        .writeHead(302, { location: `${data.html_url}/installations/new` })
        .end(() => server.close().closeAllConnections());
    } catch (error) {
      const text = `The App's key could not be fetched and saved. ${causeOf(error)} Reload this page to try again.`;
      return response.writeHead(502, { "content-type": "text/plain; charset=utf-8" }).end(text);
    }
  });
  await once(server.listen(port, "localhost"), "listening").catch((error: Error) => {
    throw new InputError(
      `The page cannot be served on port ${port}; choose another with \`--port\`. ${code(error.message)}`,
    );
  });
  onReady(page);
  await once(server, "close");
  await http.close();
}

function formPage(action: string, manifest: object): string {
  const quoted = (text: string): string => `'${text.replaceAll("&", "&amp;").replaceAll("'", "&#39;")}'`;
  return `<!doctype html><html lang="en"><title>Register Headroom</title>
<h1>Register Headroom</h1>
<p>GitHub will ask for the App's name, and then where to install it.</p>
<form method="post" action=${quoted(action)}>
<input name="manifest" type="hidden" value=${quoted(JSON.stringify(manifest))}>
<button>Register GitHub App</button>
</form></html>`;
}

function manifestFor(url: string, webhookPath: string): object {
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url))
    throw new InputError(`${code(url)} is not an address such as \`https://headroom.example.com\`.`);
  const root = url.replace(webhookPath, "").replace(/\/+$/, "");
  return { ...appManifest(), url: root, hook_attributes: { url: root + webhookPath } };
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
  const PRIVATE_KEY = Buffer.from(values.PRIVATE_KEY ?? "").toString("base64");
  const settings = Object.entries({ APP_ID, WEBHOOK_SECRET, PRIVATE_KEY, GHE_HOST, GHE_PROTOCOL, WEBHOOK_PATH });
  const lines = settings.flatMap(([name, value]) => (value ? `${name}=${value}` : []));
  writeFileSync(envFile, `${[decodeText(readFileSync(envFile)), ...lines].join("\n").trimStart()}\n`);
}
