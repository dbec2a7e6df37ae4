import { lookup } from "node:dns/promises";
import { connect, type Socket } from "node:net";

/** The two ways in which an HTTP client touches the network. */
export interface Wire {
  /** The IP addresses of a name. */
  resolve(hostname: string): Promise<readonly string[]>;
  /** Starts a connection to an IP address. */
  connect(address: string, port: number): Socket;
}

export const SYSTEM_WIRE: Wire = {
  resolve: async (hostname) => (await lookup(hostname, { all: true })).map(({ address }) => address),
  connect: (host, port) => connect({ host, port, noDelay: true }),
};

/** Judged without looking the name up. An IPv6 address may have its brackets. */
export function isLoopback(hostname: string): boolean {
  return /^(localhost\.?|127(\.\d{1,3}){3}|\[?::1\]?)$/i.test(hostname);
}
