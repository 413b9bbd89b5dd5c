/** Who may reach a server: the rules that gRPC and the status page share. */

import { createHash, createPrivateKey, timingSafeEqual, X509Certificate } from "node:crypto";
import { BlockList, isIP } from "node:net";
import { invalidArgument } from "../engine/errors.ts";

/** A server's TLS material, as PEM text. */
export interface ServerTls {
  /** The certificate chain. */
  cert: string;
  /** Its private key. */
  key: string;
  /** If given, clients must present a certificate that this authority signed. */
  ca?: string;
}

/** Where a server listens, and what it asks of clients. */
export interface AccessOptions {
  /** Default `"127.0.0.1"`. */
  host?: string;
  /** Serve TLS instead of plain text. */
  tls?: ServerTls;
  /** Clients must send `authorization: Bearer <token>`. */
  token?: string;
  /** Allows listening beyond loopback with neither a token nor client certificates. */
  insecure?: boolean;
}

export const DEFAULT_HOST = "127.0.0.1";

/** Whether only this machine can reach the host. Of names, only `localhost` counts. */
export function isLoopback(host: string): boolean {
  const bare = host.replace(/^\[(.*)\]$/, "$1");
  const version = isIP(bare);
  if (version === 0) return bare.toLowerCase() === "localhost";
  const loopback = new BlockList();
  loopback.addSubnet("127.0.0.0", 8, "ipv4");
  loopback.addAddress("::1", "ipv6");
  return loopback.check(bare, version === 4 ? "ipv4" : "ipv6");
}

/** Joins a host and a port, with brackets around an IPv6 address. */
export function formatAddress(host: string, port: number): string {
  return isIP(host) === 6 ? `[${host}]:${port}` : `${host}:${port}`;
}

/** The bind rule: throws `INVALID_ARGUMENT` if these options would open the store to anyone. */
export function checkAccess({ host = DEFAULT_HOST, tls, token, insecure }: AccessOptions): void {
  if (token !== undefined) checkToken(token);
  if (isLoopback(host) || token !== undefined || tls?.ca || insecure) return;
  throw invalidArgument(
    `Cannot listen on "${host}": anyone who can reach it could read and erase the store. ` +
      "Give a token (--token-file) or require client certificates (--tls-ca), or pass --insecure.",
  );
}

/** Otherwise every handshake would fail without a word. */
export function checkTls({ cert, key, ca }: ServerTls): void {
  const parse = <Parsed>(what: string, read: () => Parsed): Parsed => {
    try {
      return read();
    } catch {
      throw invalidArgument(`Cannot use the TLS ${what}: it is not an unencrypted PEM ${what}.`);
    }
  };
  const certificate = parse("certificate", () => new X509Certificate(cert));
  if (!certificate.checkPrivateKey(parse("key", () => createPrivateKey(key)))) {
    throw invalidArgument("Cannot use the TLS key: it does not belong to the certificate.");
  }
  if (ca !== undefined) parse("CA certificate", () => new X509Certificate(ca));
}

/** Throws unless the token can travel in a header. The message never repeats it. */
export function checkToken(token: string): void {
  if (typeof token === "string" && /^[\x21-\x7e]+$/.test(token)) return;
  throw invalidArgument(
    "Cannot use the token: it must be one or more printable ASCII characters, without spaces.",
  );
}

/** Makes a constant-time test of an `authorization` header. With no token, everything passes. */
export function bearerCheck(token: string | undefined): (header?: string | null) => boolean {
  if (token === undefined) return () => true;
  // Digests have one length, so the time taken does not reveal the token's either.
  const expected = digest(token);
  return (header) => {
    const offered = /^Bearer +(\S+)$/i.exec(header ?? "")?.[1] ?? "";
    return timingSafeEqual(digest(offered), expected) && offered !== "";
  };
}

function digest(text: string): Uint8Array {
  return createHash("sha256").update(text).digest();
}
