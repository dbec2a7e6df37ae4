import { code } from "../prose.js";
import type { HostTrust, UnavailableCause } from "../render-unavailable-error.js";

const BY_TRUST: Record<HostTrust, string> = {
  off: "Or add `render: { trustDeployedHosts: true }`, which allows every public host that the base already deploys from.",
  "not-deployed": "The base does not deploy from this host, so `render.trustDeployedHosts` does not cover it yet.",
  "not-https": "`render.trustDeployedHosts` covers only HTTPS.",
  "not-public": "It has no public address, so `render.trustDeployedHosts` does not cover it.",
};

/** What would let a failed fetch succeed, where its reason does not say. */
export function remedyForFetch(cause: UnavailableCause | undefined): string | undefined {
  switch (cause?.kind) {
    case "host-not-allowed":
      return cause.trust && BY_TRUST[cause.trust];
    case "host-not-listed":
      return "Ask whoever runs Headroom to add it to the host rules.";
    case "offline":
      return "Run once online to fill the cache, or give the host a mirror on loopback in the host rules.";
    case "unauthorized":
      return `Give ${code(cause.host)} a credential that may read it, in the host rules (\`--host-rules\` or \`HEADROOM_HOST_RULES\`).`;
    case "untrusted-certificate":
      return "Name a file with the authority's certificate in `SSL_CERT_FILE` or `NODE_EXTRA_CA_CERTS`.";
    case "fetch-interrupted":
      return "This may pass. Run the check again.";
    default:
      return undefined;
  }
}
