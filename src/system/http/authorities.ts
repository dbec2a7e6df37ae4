import { readdirSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { rootCertificates } from "node:tls";
import { code } from "../../prose.js";
import { ConnectionError } from "./connection-error.js";

const FILE_VARIABLES = ["NODE_EXTRA_CA_CERTS", "SSL_CERT_FILE", "GIT_SSL_CAINFO"];
const FOLDER_VARIABLES = ["SSL_CERT_DIR", "GIT_SSL_CAPATH"];
/** Of Debian and Alpine, Red Hat, SUSE and macOS. */
const SYSTEM_BUNDLES = [
  "/etc/ssl/certs/ca-certificates.crt",
  "/etc/pki/tls/certs/ca-bundle.crt",
  "/etc/ssl/ca-bundle.pem",
  "/etc/ssl/cert.pem",
];
const CERTIFICATE = /-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g;

/** Node's authorities, the system's, and those that a variable names for Node, OpenSSL or git. In PEM. */
export function trustedAuthorities(env: NodeJS.ProcessEnv): string[] {
  const named = FILE_VARIABLES.flatMap((name) => {
    const file = env[name];
    const found = file ? certificatesIn(file) : [];
    if (!file || found.length > 0) return found;
    throw new ConnectionError(`${code(name)} names ${code(file)}, which is no file of PEM certificates.`, "lasting");
  });
  const inFolders = FOLDER_VARIABLES.flatMap((name) => env[name]?.split(delimiter) ?? []).flatMap(filesIn);
  return [...new Set([...rootCertificates, ...[...SYSTEM_BUNDLES, ...inFolders].flatMap(certificatesIn), ...named])];
}

function certificatesIn(file: string): string[] {
  try {
    return readFileSync(file, "latin1").match(CERTIFICATE) ?? [];
  } catch {
    return [];
  }
}

function filesIn(folder: string): string[] {
  try {
    return readdirSync(folder).map((name) => join(folder, name));
  } catch {
    return [];
  }
}
