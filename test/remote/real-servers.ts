import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import { connect, createServer } from "node:net";
import { join } from "node:path";
import { onTestFinished, vi } from "vitest";
import { folder, write } from "../cli/headroom.js";

/** A certificate for loopback and `*.example.test`, signed by an authority that nothing trusts yet. */
export function privateAuthority() {
  const cwd = folder();
  const make = (name, ...more) =>
    execFileSync(
      "openssl",
      `req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=${name} -keyout ${name}.key -out ${name}.pem`
        .split(" ")
        .concat(more),
      { cwd, stdio: "ignore" },
    );
  make("authority");
  make(
    "server",
    ...["-CA", "authority.pem", "-CAkey", "authority.key", "-addext", "basicConstraints=CA:FALSE"],
    ...["-addext", "subjectAltName=IP:127.0.0.1,DNS:*.example.test"],
  );
  const [file, certFile, keyFile] = ["authority.pem", "server.pem", "server.key"].map((name) => join(cwd, name));
  return { file, certFile, keyFile, tls: { cert: readFileSync(certFile), key: readFileSync(keyFile) } };
}

export async function freePort(): Promise<number> {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

async function start(program, args, port) {
  const child = spawn(program, args, { env: { PATH: process.env.PATH } });
  onTestFinished(() => void child.kill("SIGKILL"));
  let log = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (chunk) => (log += chunk));
  await once(child, "spawn");
  await vi.waitFor(
    async () => {
      const socket = connect(port, "127.0.0.1");
      await once(socket, "connect").finally(() => socket.destroy());
    },
    { timeout: 30_000 },
  );
  return { host: `127.0.0.1:${port}`, log: () => log };
}

/** The reference registry, with TLS and a password. */
export async function realRegistry({ certFile, keyFile }, username, password) {
  const [root, port] = [folder(), await freePort()];
  write(root, {
    htpasswd: execFileSync("htpasswd", ["-Bbn", username, password]),
    "config.yml": JSON.stringify({
      version: 0.1,
      storage: { filesystem: { rootdirectory: join(root, "data") } },
      auth: { htpasswd: { realm: "test", path: join(root, "htpasswd") } },
      http: { addr: `127.0.0.1:${port}`, tls: { certificate: certFile, key: keyFile } },
    }),
  });
  return start("docker-registry", ["serve", join(root, "config.yml")], port);
}

export async function realProxy(username, password) {
  const [root, port] = [folder(), await freePort()];
  const log = join(root, "log");
  write(root, {
    "tinyproxy.conf": `Port ${port}\nListen 127.0.0.1\nLogLevel Connect\nLogFile "${log}"\nBasicAuth ${username} ${password}\n`,
  });
  const { host } = await start("tinyproxy", ["-d", "-c", join(root, "tinyproxy.conf")], port);
  return { host, url: `http://${username}:${password}@${host}`, log: () => readFileSync(log, "utf8") };
}
