import { createHmac, createVerify, generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { buffer } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { type Answer, cutShort, json, pageOf } from "./answers.js";
import { operation } from "./description.js";
import { serveGit } from "./git-http.js";
import { FakeRepository, type Files, type User } from "./repository.js";
import { Refusal, ROUTES } from "./routes.js";

export interface Request {
  /** An operation id of GitHub's description, such as `checks/update`, or `git`. */
  readonly operation: string;
  readonly method: string;
  readonly url: string;
  readonly body: unknown;
  /** The installation token that it carries. */
  readonly token?: string;
}

export interface Fault {
  /** 0 drops the connection. */
  readonly status?: number;
  /** A 200 whose body stops halfway: the connection breaks, or a proxy ends it as if it were whole. */
  readonly cutOff?: "broken" | "clean";
  /** A read gets the answer that its address last got, as from a replica that lags. */
  readonly stale?: boolean;
  /** The request waits this long before anything else happens to it. */
  readonly delayMs?: number;
  readonly message?: string;
  readonly headers?: Record<string, string>;
  /** The request takes effect, and only its answer is lost. */
  readonly afterEffect?: boolean;
}

/** Sees each request first. It may wait, to hold the request up, and may answer with a fault. */
export type Interceptor = (request: Request) => Fault | undefined | Promise<Fault | undefined>;

export interface Delivery {
  readonly id: string;
  readonly event: string;
  readonly payload: object;
  /** 0 when no one answered, and absent while it is under way. */
  status?: number;
}

const APP_ID = 7;
const ACTIONS_APP_ID = 15_368;
const WEBHOOK_SECRET = "a-secret-for-tests";
const KEYS = generateKeyPairSync("rsa", { modulusLength: 2048 });
const OPERATIONS = Object.keys(ROUTES).map(operation);

/** GitHub on loopback: its REST API, as Enterprise Server lays it out, git over HTTP, and signed webhooks. */
export class FakeGitHub {
  readonly directory = mkdtempSync(join(tmpdir(), "headroom-github-"));
  readonly repositories = new Map<string, FakeRepository>();
  readonly requests: Request[] = [];
  readonly deliveries: Delivery[] = [];
  /** Requests that GitHub's description or limits refuse. A test should end with none. */
  readonly violations: string[] = [];
  /** Clearing it makes every token expire. */
  readonly tokens = new Map<string, { installation: number; user: User; appId: number; only?: string[] }>();
  interceptors: Interceptor[] = [];
  /** Where webhooks go. */
  webhookUrl: () => string = () => "";
  /** Awaited after each delivery, so that a test can wait for the work it causes. */
  afterDelivery: () => Promise<void> = async () => {};

  /** For this long a new token is unknown: the API answers 401, and git that there is no such repository. */
  tokenLagMs = 0;

  private readonly issuedAt = new Map<string, number>();
  private readonly lastAnswers = new Map<string, Answer>();
  private lastId = 1000;
  private readonly server = createServer((request, response) =>
    this.handle(request, response).catch(() => response.destroy()),
  );

  static async start(): Promise<FakeGitHub> {
    const github = new FakeGitHub();
    await once(github.server.listen(0, "127.0.0.1"), "listening");
    return github;
  }

  async stop(): Promise<void> {
    this.server.close().closeAllConnections();
    rmSync(this.directory, { recursive: true, force: true, maxRetries: 3 });
  }

  get url(): string {
    return `http://127.0.0.1:${(this.server.address() as AddressInfo).port}`;
  }

  /** The variables with which `headroom serve` talks to this GitHub. */
  get env() {
    return {
      PATH: process.env.PATH,
      APP_ID: String(APP_ID),
      PRIVATE_KEY: KEYS.privateKey.export({ type: "pkcs1", format: "pem" }).toString(),
      WEBHOOK_SECRET,
      GHE_HOST: new URL(this.url).host,
      GHE_PROTOCOL: "http",
      HOST: "127.0.0.1",
      PORT: "0",
      HEADROOM_CACHE_DIR: join(this.directory, "cache"),
    };
  }

  nextId(): number {
    return ++this.lastId;
  }

  /** A clock that moves a second each time it is read. */
  now(): string {
    return new Date(Date.UTC(2030, 0) + this.nextId() * 1000).toISOString();
  }

  /** Makes a repository whose `main` holds the files. */
  repository(files: Files, { owner = "acme", name = `repository-${this.nextId()}`, installation = 1 } = {}) {
    const directory = join(this.directory, "git", owner, `${name}.git`);
    const repository = new FakeRepository(this, owner, name, installation, directory);
    this.repositories.set(`${owner}/${name}`, repository);
    repository.commit(files);
    return repository;
  }

  issueToken(installation: number, holder: "app" | "workflow" = "app", only?: string[]): string {
    const token = `ghs_${APP_ID}_${randomUUID()}`;
    const [login, appId] = holder === "app" ? ["headroom[bot]", APP_ID] : ["github-actions[bot]", ACTIONS_APP_ID];
    this.tokens.set(token, { installation, user: { login, type: "Bot" }, appId, only });
    this.issuedAt.set(token, Date.now());
    return token;
  }

  /** Makes the next `times` requests for an operation fail. */
  fail(operationId: string, fault: Fault, times = Number.POSITIVE_INFINITY): void {
    let left = times;
    this.interceptors.push(({ operation }) => (operation === operationId && left-- > 0 ? fault : undefined));
  }

  /** Holds up the next request for an operation. The promise resolves when it arrives, with the way to let it go on. */
  hold(operationId: string): Promise<() => void> {
    let held = false;
    return new Promise((arrived) => {
      this.interceptors.push(({ operation }) => {
        if (held || operation !== operationId) return undefined;
        held = true;
        return new Promise((release) => arrived(() => release(undefined)));
      });
    });
  }

  async deliver(event: string, payload: object, { id = randomUUID() as string, secret = WEBHOOK_SECRET } = {}) {
    const body = JSON.stringify(payload);
    const delivery: Delivery = { id, event, payload: JSON.parse(body) };
    this.deliveries.push(delivery);
    const headers = {
      "content-type": "application/json",
      "x-github-event": event,
      "x-github-delivery": id,
      "x-hub-signature-256": `sha256=${createHmac("sha256", secret).update(body).digest("hex")}`,
    };
    const response = await fetch(this.webhookUrl(), { method: "POST", headers, body }).catch(() => undefined);
    await response?.arrayBuffer().catch(() => {});
    delivery.status = response?.status ?? 0;
    await this.afterDelivery();
    return delivery;
  }

  private async handle(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const url = new URL(request.url, this.url);
    const raw = await buffer(request);
    const isApi = url.pathname.startsWith("/api/v3/");
    const path = url.pathname.replace("/api/v3", "");
    const matched = isApi ? OPERATIONS.find((each) => each.match(request.method, path)) : undefined;
    const body = isApi && raw.length > 0 ? JSON.parse(raw.toString()) : undefined;
    const operation = isApi ? (matched?.id ?? "unknown") : "git";
    const seen = { operation, method: request.method, url: request.url, body, token: tokenOf(request) };
    this.requests.push(seen);

    let fault: Fault | undefined;
    for (const intercept of [...this.interceptors]) fault ??= await intercept(seen);
    const { status, message = "Injected fault", headers, afterEffect, cutOff, stale, delayMs } = fault ?? {};
    if (delayMs) await sleep(delayMs);
    if (cutOff) cutShort(response, cutOff);
    const send = ({ status, text, headers }: Answer) =>
      void response.writeHead(status, { "content-type": "application/json", ...headers }).end(text);
    const sendFault = () => (status === 0 ? void response.destroy() : send(json(status, { message }, headers)));
    if (status !== undefined && !(afterEffect && isApi)) return sendFault();

    try {
      if (!isApi) {
        this.authorise(request, /^\/(.+?)\.git\//.exec(path)?.[1]);
        return await serveGit(join(this.directory, "git"), request, raw, response);
      }
      if (!matched) throw new Refusal(422, "The fake has no such route");
      const parameters = { ...Object.fromEntries(url.searchParams), ...matched.match(request.method, path) };
      const invalid = matched.fault(parameters, body);
      if (invalid) throw new Refusal(422, invalid);
      const caller = this.authorise(request, parameters.repo && `${parameters.owner}/${parameters.repo}`);
      const result = ROUTES[matched.id]({ github: this, parameters, body, ...caller } as never);
      if (status !== undefined) return sendFault();
      const answer = Array.isArray(result)
        ? pageOf(result, url, matched.id === "apps/list-webhook-deliveries" ? "cursor" : "page")
        : json(request.method === "POST" ? 201 : 200, result);
      if (request.method === "GET" && !stale) this.lastAnswers.set(request.url, answer);
      send((stale && request.method === "GET" && this.lastAnswers.get(request.url)) || answer);
    } catch (error) {
      const status = error instanceof Refusal ? error.status : 500;
      if ((status === 422 && !error.isExpected) || status === 500)
        this.violations.push(`${request.method} ${path}: ${error.message}`);
      send(json(status, { message: error.message }));
    }
  }

  /** The App's own routes need its signature, and a repository's need a token of the installation that has it. */
  private authorise(request: IncomingMessage, fullName: string | undefined) {
    const { headers, url } = request;
    const [, credential = ""] = headers.authorization?.split(" ") ?? [];
    if (url.startsWith("/api/v3/app-manifests/")) return {};
    if (url.startsWith("/api/v3/app")) {
      const [header, claims, signature = ""] = credential.split(".");
      if (createVerify("sha256").update(`${header}.${claims}`).verify(KEYS.publicKey, signature, "base64url"))
        return {};
      throw new Refusal(401, "A JSON web token could not be decoded");
    }
    const token = tokenOf(request);
    if (Date.now() - this.issuedAt.get(token) < this.tokenLagMs)
      throw url.startsWith("/api/") ? new Refusal(401, "Bad credentials") : new Refusal(404, "Repository not found.");
    const holder = this.tokens.get(token);
    if (!holder) throw new Refusal(401, "Bad credentials");
    const repository = this.repositories.get(fullName);
    if (fullName && repository?.installation !== holder.installation) throw new Refusal(404, "Not Found");
    if (fullName && holder.only?.includes(repository.name) === false) throw new Refusal(404, "Not Found");
    return { ...holder, repository };
  }
}

function tokenOf({ headers }: IncomingMessage): string | undefined {
  const [scheme, credential] = headers.authorization?.split(" ") ?? [];
  if (scheme === "Basic") return atob(credential).replace("x-access-token:", "");
  return credential?.startsWith("eyJ") ? undefined : credential;
}
