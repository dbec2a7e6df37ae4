import { once } from "node:events";
import { connect } from "node:net";
import { createServer } from "node:tls";
import { onTestFinished } from "vitest";
import { privateAuthority } from "../../remote/real-servers.js";
import type { FakeGitHub } from "./github.js";

/** The same GitHub at another address, with a certificate of a private authority. */
export async function behindTls(github: FakeGitHub) {
  const authority = privateAuthority();
  let connections = 0;
  const server = createServer(authority.tls, (outer) => {
    const inner = connect(Number(new URL(github.url).port), "127.0.0.1");
    for (const socket of [outer, inner]) socket.on("error", () => socket.destroy());
    outer.pipe(inner).pipe(outer);
  }).on("connection", () => connections++);
  onTestFinished(() => void server.close());
  await once(server.listen(0, "127.0.0.1"), "listening");
  return { host: `127.0.0.1:${server.address().port}`, authorityFile: authority.file, connections: () => connections };
}
