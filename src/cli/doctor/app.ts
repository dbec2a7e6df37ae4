import { Probot } from "probot";
import type { GitHub } from "../../github/api/client.js";
import { appManifest } from "../../github/app-manifest.js";
import { causeOf, statusOf } from "../../github/errors.js";
import { code, counted, listed } from "../../prose.js";
import { type RemoteFlags, remoteSettingsFrom } from "../../remote/settings.js";
import { GitHubClients } from "../../server/github/clients.js";
import { readSettings, type Settings } from "../../server/settings.js";
import { HttpClient } from "../../system/http/client.js";
import { type Diagnosis, orDiagnosis } from "./diagnosis.js";

/** What an App asks for, or what an installation has agreed to. */
interface Access {
  readonly permissions: Readonly<Record<string, string | undefined>>;
  readonly events: readonly string[];
}

const LEVELS = ["read", "write", "admin"];
/** An App that may write checks gets these without asking. */
const IMPLIED_EVENTS = ["check_run", "check_suite"];

/** Reads the settings as `headroom serve` would, and asks GitHub what the App may do. */
export function examineApp(env: NodeJS.ProcessEnv, flags: RemoteFlags): Promise<Diagnosis[]> {
  return orDiagnosis("The App's settings", async () => {
    const settings = readSettings(env);
    const { hostRules, offline } = await remoteSettingsFrom(env, flags);
    const http = new HttpClient({ env, offline });
    try {
      return [...(await askGitHub(await clientFor(settings, http), settings)), boundOnHosts(hostRules?.onlyListed)];
    } finally {
      await http.close();
    }
  });
}

async function clientFor({ appId, privateKey, webhookSecret, apiUrl }: Settings, http: HttpClient): Promise<GitHub> {
  const signer = await new Probot({
    appId,
    privateKey,
    secret: webhookSecret,
    baseUrl: apiUrl,
    logLevel: "fatal",
  }).auth();
  const appToken = async (): Promise<string> => ((await signer.auth({ type: "app" })) as { token: string }).token;
  return new GitHubClients({ apiUrl, fetch: http.fetch, appToken }).forApp();
}

async function askGitHub(github: GitHub, settings: Settings): Promise<Diagnosis[]> {
  try {
    const { data: app } = await github.rest.apps.getAuthenticated();
    const installations = await github.paginate(github.rest.apps.listInstallations, { per_page: 100 });
    const { data: webhook } = await github.rest.apps.getWebhookConfigForApp();
    const lacks = lacking({ permissions: app?.permissions ?? {}, events: app?.events ?? [] });
    const waiting = installations.filter((each) => lacking(each).length > lacks.length);
    return [
      { subject: "The App's key", status: "good", message: `GitHub knows it as ${code(app?.name ?? "")}.` },
      accessOf(lacks),
      webhookAt(webhook.url, settings.webhookPath),
      installedIn(
        installations.length,
        waiting.map(({ html_url }) => html_url),
        `${app?.html_url}/installations/new`,
      ),
    ];
  } catch (error) {
    if (statusOf(error) === undefined) throw error;
    const isRefused = [401, 404].includes(statusOf(error) ?? 0);
    const remedy = isRefused
      ? "Check that `APP_ID` and `PRIVATE_KEY` belong to one App on this host, and that this machine's clock is right."
      : `Check that ${code(settings.apiUrl)} can be reached: \`GHE_HOST\`, \`HTTPS_PROXY\` and \`NODE_EXTRA_CA_CERTS\` bear on it.`;
    return [
      { subject: isRefused ? "The App's key" : "GitHub", status: "error", message: `${causeOf(error)} ${remedy}` },
    ];
  }
}

function lacking({ permissions, events }: Access): string[] {
  const manifest = appManifest();
  return [
    ...Object.entries(manifest.default_permissions)
      .filter(([name, level]) => LEVELS.indexOf(permissions[name] ?? "") < LEVELS.indexOf(level))
      .map(([name, level]) => `the permission ${code(`${name}: ${level}`)}`),
    ...manifest.default_events
      .filter((event) => !events.includes(event) && !IMPLIED_EVENTS.includes(event))
      .map((event) => `the event ${code(event)}`),
  ];
}

function accessOf(lacks: readonly string[]): Diagnosis {
  const subject = "Permissions and events";
  if (lacks.length === 0) return { subject, status: "good", message: "The App has all that it needs." };
  const message = `The App lacks ${listed(lacks, lacks.length)}. Change that under “Permissions & events” in its settings.`;
  return { subject, status: "error", message };
}

function webhookAt(url: string | undefined, path: string): Diagnosis {
  const subject = "Webhook";
  if (!url || !URL.canParse(url)) {
    return {
      subject,
      status: "error",
      message: `The App has no webhook. In its settings, give it this server's address and ${code(path)}.`,
    };
  }
  const { origin, pathname } = new URL(url);
  const goes = `Events go to ${code(origin + pathname)}`;
  if (pathname.endsWith(path)) return { subject, status: "good", message: `${goes}.` };
  const message = `${goes}, but the server listens at ${code(path)}. Unless a proxy maps one to the other, change the App's webhook or \`WEBHOOK_PATH\`.`;
  return { subject, status: "warning", message };
}

function installedIn(count: number, waiting: readonly string[], installUrl: string): Diagnosis {
  const subject = "Installations";
  if (count === 0)
    return { subject, status: "error", message: `The App is installed nowhere. Install it at ${code(installUrl)}.` };
  if (waiting.length === 0)
    return { subject, status: "good", message: `The App has ${counted(count, "installation")}.` };
  const message = `An owner has yet to approve the App's newer permissions at ${listed(waiting.map(code), 5)}.`;
  return { subject, status: "error", message };
}

function boundOnHosts(onlyListed: boolean | undefined): Diagnosis {
  const subject = "Host rules";
  if (onlyListed) return { subject, status: "good", message: "The App fetches only from the hosts that they list." };
  const message =
    "Anyone who can push a branch can make the App fetch from a host of their choice. Name a file with `onlyListed: true` in `HEADROOM_HOST_RULES`.";
  return { subject, status: "warning", message };
}
