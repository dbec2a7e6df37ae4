import { type DestinationStream, type Logger, pino } from "pino";
import { statusOf } from "../github/errors.js";

/** GitHub's tokens, of any length; signed tokens; and the password of a URL. */
const CREDENTIALS = /\bgh[opsur]_[\w.-]+|\beyJ[\w-]+\.[\w-]+\.[\w-]+|(?<=:\/\/[^\s:/@"]*:)[^\s/@"]+(?=@)/g;
/** A shorter one would match ordinary words, and its gaps would give it away. */
const SHORTEST_SECRET = 8;

/** JSON lines. An error is logged without the request or event that it carries, and credentials are struck out. */
export function createLog(level: string, secrets: readonly string[], destination?: DestinationStream): Logger {
  const spellings = secrets
    .filter((secret) => secret.length >= SHORTEST_SECRET)
    .map((secret) => JSON.stringify(secret).slice(1, -1));
  const streamWrite = (line: string): string =>
    spellings.reduce((text, secret) => text.replaceAll(secret, "[secret]"), line).replace(CREDENTIALS, "[secret]");
  return pino(
    {
      level,
      formatters: { level: (label) => ({ level: label }) },
      timestamp: pino.stdTimeFunctions.isoTime,
      serializers: { err: describe },
      hooks: { streamWrite },
    },
    destination,
  );
}

function describe(error: unknown): object {
  if (!(error instanceof Error)) return { message: String(error) };
  const status = statusOf(error);
  return { name: error.name, message: error.message, ...(status === undefined ? { stack: error.stack } : { status }) };
}
