import { readFile } from "node:fs/promises";
import { decodeText } from "../files/yaml/encoding.js";
import { objectAt, textAt } from "../files/yaml/fields.js";
import { code } from "../prose.js";
import { remember } from "../remember.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { findProgram, runProcess } from "../system/process.js";
import { DOCKER_HUB } from "./hosts.js";
import type { Credential, RemoteSettings } from "./settings.js";

/** The name under which Docker keeps a login to Docker Hub. */
const HUB_KEY = "https://index.docker.io/v1/";
const HELPER_SECONDS = 20;

/** The user name that marks a password as a token to be exchanged at the registry's token service. */
export const IDENTITY_TOKEN_USER = "<token>";

/** The logins that `docker login` and `helm registry login` stored. They allow no host by themselves. */
export class DockerLogins {
  readonly #found = new Map<string, Promise<Credential | undefined>>();

  constructor(
    private readonly settings: RemoteSettings,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  /** @param host with its port, unless that is the default */
  find(host: string): Promise<Credential | undefined> {
    return remember(this.#found, hostOfKey(host), async () => {
      for (const file of this.settings.dockerConfigs ?? []) {
        const login = await this.#loginIn(await readConfig(file), hostOfKey(host));
        if (login) return login;
      }
      return undefined;
    });
  }

  async #loginIn(config: unknown, host: string): Promise<Credential | undefined> {
    const entryIn = (section: string): [string, unknown] | undefined =>
      Object.entries(objectAt(config, section)).find(([key]) => hostOfKey(key) === host);
    const [key, entry] = entryIn("auths") ?? [];
    // A store is asked only about registries that were logged in to, so that a repository cannot have it prompt.
    const helper = textAt(entryIn("credHelpers"), 1) ?? (key && textAt(config, "credsStore"));
    const server = key ?? (host === "docker.io" ? HUB_KEY : host);
    return (helper ? await this.#askHelper(helper, server) : undefined) ?? credentialIn(entry);
  }

  /** A helper may use the network, so none is run offline. */
  async #askHelper(name: string, server: string): Promise<Credential | undefined> {
    const program = findProgram(`docker-credential-${name}`, this.env.PATH);
    if (!program || this.settings.offline) return undefined;
    try {
      const exit = await runProcess(program, ["get"], {
        input: server,
        env: this.env,
        limits: { seconds: HELPER_SECONDS },
      });
      const answer: unknown = JSON.parse(exit.stdout.toString());
      const [username, password] = [textAt(answer, "Username"), textAt(answer, "Secret")];
      return exit.code === 0 && username && password ? { username, password } : undefined;
    } catch {
      // It has no login to give, and the registry will say whether one is needed.
      return undefined;
    }
  }
}

function hostOfKey(key: string): string {
  const host = key.toLowerCase().replace(/^https?:\/\/|(:443)?(\/.*)?$/g, "");
  return DOCKER_HUB.test(host) ? "docker.io" : host;
}

async function readConfig(file: string): Promise<unknown> {
  const text = await readFile(file).then(decodeText, () => "");
  try {
    return JSON.parse(text.trim() || "{}");
  } catch {
    throw new RenderUnavailableError(`The registry logins in ${code(file)} are not JSON.`, { kind: "fetch-failed" });
  }
}

function credentialIn(entry: unknown): Credential | undefined {
  const [identity, token] = [textAt(entry, "identitytoken"), textAt(entry, "registrytoken")];
  if (token) return { token };
  if (identity) return { username: IDENTITY_TOKEN_USER, password: identity };
  const [, username = textAt(entry, "username"), password = textAt(entry, "password")] =
    /^([^:]*):(.*)$/s.exec(Buffer.from(textAt(entry, "auth") ?? "", "base64").toString()) ?? [];
  return username && password ? { username, password } : undefined;
}
