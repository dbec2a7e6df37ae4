import { resolve } from "node:path";
import { trustedAuthorities } from "../../system/http/authorities.js";
import { portOf, proxyFor } from "../../system/http/proxy.js";
import { writeAtomically } from "../../system/write-atomically.js";

const PROXY_VARIABLE = /^(HTTPS?|ALL|NO)_PROXY$/i;
const AUTHORITY_VARIABLE = /^(SSL_CERT_(FILE|DIR)|GIT_SSL_CA(INFO|PATH)|NODE_EXTRA_CA_CERTS)$/i;

/** Of a process's variables, those that find programs, proxies and certificates. */
export function withoutSecrets(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  const isPassedOn = (name: string): boolean =>
    /^(PATH|SYSTEMROOT|TMPDIR)$/i.test(name) || PROXY_VARIABLE.test(name) || AUTHORITY_VARIABLE.test(name);
  return Object.fromEntries(Object.entries(env).filter(([name]) => isPassedOn(name)));
}

/**
 * The variables of a git process that talks to GitHub. Git reads other proxy and certificate variables than Node does,
 * so it is told what the API client decided. Secrets travel here: arguments are public, and a config file stays on disk.
 */
export async function networkEnvironment(
  clone: { readonly url: string; readonly directory: string; readonly env: NodeJS.ProcessEnv },
  token: string,
): Promise<NodeJS.ProcessEnv> {
  const config = Object.entries({
    "http.extraHeader": `Authorization: Basic ${Buffer.from(`x-access-token:${token}`).toString("base64")}`,
    "http.proxy": proxyAddress(clone.url, clone.env),
    "http.proxyAuthMethod": "basic",
    "http.lowSpeedLimit": "1",
    "http.lowSpeedTime": "60",
  });
  return {
    ...Object.fromEntries(Object.entries(clone.env).filter(([name]) => !PROXY_VARIABLE.test(name))),
    ...(await authoritiesFile(clone.directory, clone.env)),
    GIT_DIR: ".",
    GIT_CONFIG_COUNT: String(config.length),
    ...Object.fromEntries(
      config.flatMap(([key, value], index) => [
        [`GIT_CONFIG_KEY_${index}`, key],
        [`GIT_CONFIG_VALUE_${index}`, value],
      ]),
    ),
  };
}

/** Empty for none. */
function proxyAddress(url: string, env: NodeJS.ProcessEnv): string {
  const proxy = URL.canParse(url) ? proxyFor(new URL(url), env) : undefined;
  if (!proxy) return "";
  const [, login] = proxy.headers["proxy-authorization"]?.split(" ") ?? [];
  const [username = "", ...password] = login ? Buffer.from(login, "base64").toString().split(":") : [];
  const credentials = login ? `${encodeURIComponent(username)}:${encodeURIComponent(password.join(":"))}@` : "";
  return `${proxy.url.protocol}//${credentials}${proxy.url.hostname}:${portOf(proxy.url)}`;
}

async function authoritiesFile(directory: string, env: NodeJS.ProcessEnv): Promise<NodeJS.ProcessEnv> {
  if (!Object.entries(env).some(([name, value]) => value && AUTHORITY_VARIABLE.test(name))) return {};
  const file = resolve(directory, "authorities.pem");
  await writeAtomically(file, [trustedAuthorities(env).join("\n")], 0o600);
  return { GIT_SSL_CAINFO: file };
}
