/** Reads tokens and certificates. No message here repeats what a file holds. */
import { readTrimmedLines } from "./files.ts";
import { UsageError } from "./flags.ts";

/** The flags that the server and its clients share. Each names a file. */
export interface CredentialFlags {
  "token-file": string | undefined;
  "tls-cert": string | undefined;
  "tls-key": string | undefined;
  "tls-ca": string | undefined;
}

export interface Credentials {
  token?: string;
  cert?: string;
  key?: string;
  ca?: string;
}

export function credentialFiles(flags: CredentialFlags): (string | undefined)[] {
  return [flags["token-file"], flags["tls-cert"], flags["tls-key"], flags["tls-ca"]];
}

export async function readCredentials(flags: CredentialFlags): Promise<Credentials> {
  if ((flags["tls-cert"] === undefined) !== (flags["tls-key"] === undefined)) {
    throw new UsageError("--tls-cert and --tls-key go together: give both.");
  }
  return {
    token: await readToken(flags["token-file"]),
    cert: await readPem(flags["tls-cert"], "--tls-cert"),
    key: await readPem(flags["tls-key"], "--tls-key"),
    ca: await readPem(flags["tls-ca"], "--tls-ca"),
  };
}

async function readToken(path: string | undefined): Promise<string | undefined> {
  const token = path === undefined
    ? Deno.env.get("AMETHYST_TOKEN")?.trim()
    : (await readTrimmedLines(path, "--token-file")).join("\n");
  if (token === undefined || /^[!-~]+$/.test(token)) return token;
  // An empty token is a secret that failed to arrive, and must not mean "no token".
  const problem = token === ""
    ? "is empty"
    : token.includes("\n")
    ? "has more than one line"
    : "has a space or a character that is not printable ASCII";
  const source = path === undefined ? "AMETHYST_TOKEN" : `--token-file "${path}"`;
  throw new UsageError(`${source} ${problem}. It must hold the token and nothing else.`);
}

export async function readPem(path: string | undefined, flag: string): Promise<string | undefined> {
  if (path === undefined) return undefined;
  const lines = await readTrimmedLines(path, flag);
  if (lines.some((line) => line.startsWith("-----BEGIN "))) return lines.join("\n") + "\n";
  throw new UsageError(`${flag} "${path}" is not a PEM file: it has no "-----BEGIN" line.`);
}
