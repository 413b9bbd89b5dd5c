import { Buffer } from "node:buffer";
import { X509Certificate } from "node:crypto";
import type { IncomingHttpHeaders } from "node:http";
import { isIP } from "node:net";
import { type AccessOptions, bearerCheck, DEFAULT_HOST, isLoopback } from "../access.ts";
import { plainText, type Reply } from "./reply.ts";

const UNKNOWN_HOST = plainText(
  403,
  "This server does not answer to that host name. Use its IP address, or the name that it was " +
    "given with --host or in its certificate.",
);

// A browser cannot be told to send a bearer token, but it asks for a password when it sees Basic.
const NO_TOKEN = plainText(
  401,
  'Send the token as "authorization: Bearer <token>", or as the password with any user name.',
  { "www-authenticate": 'Basic realm="Amethyst: the token is the password"' },
);

/** Makes the check that every request passes first. It returns the refusal, if there is one. */
export function createGuard(
  options: AccessOptions,
): (headers: IncomingHttpHeaders) => Reply | undefined {
  const isOwnName = hostCheck(options);
  const hasToken = bearerCheck(options.token);
  return ({ host, authorization }) => {
    const name = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::\d+)?$/i.exec(host ?? "");
    if (!name || !isOwnName((name[1] ?? name[2]).toLowerCase())) return UNKNOWN_HOST;
    return hasToken(asBearer(authorization)) ? undefined : NO_TOKEN;
  };
}

/**
 * A web site can point its own name at this server's address and then read the replies through a
 * visitor's browser (DNS rebinding). It cannot do that with an IP address or with our own names.
 */
function hostCheck({ host = DEFAULT_HOST, tls, token }: AccessOptions): (name: string) => boolean {
  // On a network, a plain server cannot know its names. A rebinding site would lack the token.
  if (!tls && token !== undefined && !isLoopback(host)) return () => true;
  const certificate = tls && new X509Certificate(tls.cert);
  return (name) =>
    isIP(name) !== 0 || name === "localhost" || name === host.toLowerCase() ||
    certificate?.checkHost(name) !== undefined;
}

/** Rewrites Basic credentials as a bearer header that carries their password. */
function asBearer(authorization: string | undefined): string | undefined {
  const encoded = /^Basic +(\S+)$/i.exec(authorization ?? "")?.[1];
  if (encoded === undefined) return authorization;
  const credentials = Buffer.from(encoded, "base64").toString();
  return `Bearer ${credentials.slice(credentials.indexOf(":") + 1)}`;
}
