import { readFileSync } from "node:fs";
import { load, YAMLException } from "js-yaml";
import { z } from "zod";
import { orExplain } from "../files/trees/disk.js";
import { decodeText } from "../files/yaml/encoding.js";
import { InputError } from "../input-error.js";
import { code, listed } from "../prose.js";

export interface HostRules {
  /** Whether these hosts are the only ones, whatever a policy allows. */
  readonly onlyListed?: boolean;
  /** The first that matches a host is its rule. */
  readonly hosts: readonly HostRule[];
}

export interface HostRule {
  /** `host`, `host:port` or `*.domain`. */
  readonly match: string;
  /** Asked in the host's place, with the path appended. The credential is then the mirror's. */
  readonly mirror?: string;
  readonly credential?: Credential;
}

export type Credential =
  { readonly username: string; readonly password: string } | { readonly token: string; readonly username?: string };

const HOST = /^(\*\.)?([\w-]+(\.[\w-]+)*|\[[0-9a-f:.]+\])(:\d{1,5})?$/i;

const variable = z
  .string("must be the name of an environment variable")
  .regex(/^[A-Za-z_]\w*$/, "must be the name of an environment variable");

const rule = z
  .strictObject(
    {
      match: z
        .string("must name a host")
        .regex(HOST, "must be `host`, `host:port` or `*.domain`, with no scheme and no path"),
      mirror: z
        .string("must be a URL")
        .refine(
          (text) => /^https?:\/\/[^@?#]+$/i.test(text) && URL.canParse(text),
          "must be an `https://` or `http://` URL, with no credentials and no query",
        )
        .optional(),
      username: z.union([z.string().min(1), z.number().transform(String)], "must be text").optional(),
      passwordEnv: variable.optional(),
      tokenEnv: variable.optional(),
    },
    "must be a map with `match`",
  )
  .refine((each) => !(each.passwordEnv && each.tokenEnv), "takes `passwordEnv` or `tokenEnv`, not both")
  .refine((each) => !each.passwordEnv || each.username, "needs a `username` beside `passwordEnv`")
  .refine((each) => !each.username || each.passwordEnv || each.tokenEnv, "needs `passwordEnv` beside `username`");

const schema = z.strictObject(
  {
    version: z.literal(1, "must be 1").optional(),
    onlyListed: z.boolean("must be true or false").optional(),
    hosts: z.array(rule, "must be a list").nullish(),
  },
  "must be a map with `hosts`",
);

/** Reads a file of host rules, and takes the secrets that it names from the environment. */
export function readHostRules(file: string, env: NodeJS.ProcessEnv): HostRules {
  const refuse = (problem: string): InputError => new InputError(`The host rules in ${code(file)} ${problem}.`);
  const text = decodeText(orExplain(file, (path) => readFileSync(path)));
  let document: unknown;
  try {
    document = load(text);
  } catch (error) {
    // The parser's own message quotes the file, where someone may have put a password.
    const { reason, mark } = error instanceof YAMLException ? error : { reason: "it is not YAML", mark: undefined };
    throw refuse(`do not parse${mark ? ` at line ${mark.line + 1}` : ""}: ${reason}`);
  }
  const { data, error } = schema.safeParse(document);
  if (!data) throw refuse(`are not valid: ${error.issues.map(describe).join("; ")}`);

  const secretIn = (name: string): string => {
    // A Secret made from a file keeps the file's last newline.
    const value = env[name]?.replace(/[\r\n]+$/, "");
    if (!value) throw refuse(`name ${code(name)}, which is not set`);
    if (/\p{Cc}/u.test(value)) throw refuse(`name ${code(name)}, which holds more than one line`);
    return value;
  };
  const credentialOf = ({ username, passwordEnv, tokenEnv }: z.infer<typeof rule>): Credential | undefined => {
    if (username && passwordEnv) return { username, password: secretIn(passwordEnv) };
    return tokenEnv ? { username, token: secretIn(tokenEnv).trim() } : undefined;
  };
  return {
    onlyListed: data.onlyListed,
    hosts: (data.hosts ?? []).map((each) => ({
      match: each.match,
      mirror: each.mirror,
      credential: credentialOf(each),
    })),
  };
}

function describe(issue: z.core.$ZodIssue): string {
  const place = issue.path.length > 0 ? code(z.core.toDotPath(issue.path)) : "the file";
  if (issue.code !== "unrecognized_keys") return `${place} ${issue.message}`;
  const secret = issue.keys.find((key) => key === "password" || key === "token");
  const advice = secret ? ` (put it in an environment variable, and name that with \`${secret}Env\`)` : "";
  return `${place} takes no ${listed(issue.keys.map(code), 4, "or")}${advice}`;
}
