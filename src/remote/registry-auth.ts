import { textAt } from "../files/yaml/fields.js";
import { RenderUnavailableError } from "../render-unavailable-error.js";
import { IDENTITY_TOKEN_USER } from "./docker-logins.js";
import { mayCarrySecrets, type Route } from "./hosts.js";
import { type Answer, authorizationOf, basicAuthorization, bodyOf, isRefused, type Network } from "./network.js";
import type { Credential } from "./settings.js";

const MANIFEST_TYPES =
  "application/vnd.oci.image.manifest.v1+json, application/vnd.docker.distribution.manifest.v2+json";

/** Asks a registry, and meets its challenge with a password or with a token from its token service. */
export async function askRegistry(network: Network, route: Route): Promise<Answer> {
  const ask = (credential?: Credential, authorization?: string): Promise<Answer> =>
    network.request({ ...route, credential }, authorization, { headers: { accept: MANIFEST_TYPES } });
  const anonymous = await ask();
  if (!isRefused(anonymous)) return anonymous;

  // After a redirect to another host, the challenge is that host's, and must not be met with this one's credential.
  const isOwn = anonymous.route.url.origin === route.url.origin;
  const credential = isOwn ? await credentialFor(network, route) : undefined;
  const challenge = anonymous.headers["www-authenticate"] ?? "";
  const realm = /(^|,\s*)bearer /i.test(challenge) ? parameterOf(challenge, "realm") : undefined;
  if (credential && (!realm || "token" in credential)) {
    const header = /^basic/i.test(challenge) ? basicAuthorization(credential) : authorizationOf(credential);
    const answer = await ask(credential, header);
    if (!realm || !isRefused(answer)) return answer;
  }
  if (!realm) return anonymous;
  const service = await network.hosts.admit(realm, isOwn ? route : anonymous.route);
  const login = isOwn ? await credentialFor(network, service) : undefined;
  const bearer = `Bearer ${await tokenFrom(network, { ...service, credential: login }, challenge)}`;
  if (isOwn) return ask(login, bearer);
  return network.request(anonymous.route, bearer, { headers: { accept: MANIFEST_TYPES } });
}

async function credentialFor(network: Network, { url, credential }: Route): Promise<Credential | undefined> {
  return credential ?? (mayCarrySecrets(url) ? network.shared.logins.find(url.host) : undefined);
}

function parameterOf(challenge: string, name: string): string | undefined {
  return challenge.match(new RegExp(`\\b${name}="([^"]*)"`, "i"))?.[1];
}

async function tokenFrom(network: Network, service: Route, challenge: string): Promise<string> {
  const { credential } = service;
  const wanted = ["service", "scope"].flatMap((name): [string, string][] => {
    const value = parameterOf(challenge, name);
    return value ? [[name, value]] : [];
  });
  let answer: Answer;
  if (credential?.username === IDENTITY_TOKEN_USER && "password" in credential) {
    const form = { grant_type: "refresh_token", refresh_token: credential.password, client_id: "headroom" };
    // The secret is in the body, so no redirect is followed.
    const reply = await network.shared.transport.send(service, {
      headers: { "content-type": "application/x-www-form-urlencoded" },
      body: Buffer.from(String(new URLSearchParams([...Object.entries(form), ...wanted]))),
    });
    answer = { ...reply, route: service, authorization: form.grant_type };
  } else {
    const url = new URL(service.url);
    for (const [name, value] of wanted) url.searchParams.set(name, value);
    answer = await network.request({ ...service, url }, credential && basicAuthorization(credential));
  }
  const grant = parseJson(bodyOf(answer));
  const token = textAt(grant, "token") ?? textAt(grant, "access_token");
  if (token && /^[!-~]+$/.test(token)) return token;
  throw new RenderUnavailableError("The token service of its registry gave no token.", { kind: "fetch-failed" });
}

export function parseJson(bytes: Buffer): unknown {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw new RenderUnavailableError("The answer of its registry is not JSON.", { kind: "fetch-failed" });
  }
}
