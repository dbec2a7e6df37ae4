const HARMLESS =
  /^(PATH|SYSTEMROOT|TMPDIR|(HTTPS?|ALL|NO)_PROXY|SSL_CERT_(FILE|DIR)|GIT_SSL_CA(INFO|PATH)|NODE_(EXTRA_CA_CERTS|USE_ENV_PROXY))$/i;

/** For the processes that read a repository's content: what finds programs, proxies and certificates, and no more. */
export function withoutSecrets(env: NodeJS.ProcessEnv): NodeJS.ProcessEnv {
  return Object.fromEntries(Object.entries(env).filter(([name]) => HARMLESS.test(name)));
}
