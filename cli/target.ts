/** Opens the store that a command works on: a directory, or a server. */
import { join } from "node:path";
import { AmethystError, invalidArgument } from "../engine/errors.ts";
import { MANIFEST_NAME } from "../engine/io/file_names.ts";
import type { Store } from "../engine/types.ts";
import type { ConnectOptions, RemoteStore } from "../rpc/client/types.ts";
import { credentialFiles, readCredentials } from "./credentials.ts";
import { ENGINE_FLAGS, engineOptions } from "./engine_flags.ts";
import { exists } from "./files.ts";
import { type Flags, refuseFlags, UsageError, type Values } from "./flags.ts";
import { requirePermissions } from "./permissions.ts";

export const DEFAULT_DIRECTORY = "./amethyst-data";

export const DIRECTORY_FLAGS = {
  dir: { type: "string", placeholder: "DIR", help: `The store (default ${DEFAULT_DIRECTORY})` },
} as const satisfies Flags;

const CLIENT_FLAGS = {
  "local": { type: "boolean", help: "From a cluster, read what the node has, which may be stale" },
  "token-file": { type: "string", placeholder: "FILE", help: "Its token; or set AMETHYST_TOKEN" },
  "tls": { type: "boolean", help: "Use TLS, trusting the public authorities" },
  "tls-ca": { type: "string", placeholder: "FILE", help: "Use TLS, trusting this authority" },
  "tls-cert": {
    type: "string",
    placeholder: "FILE",
    help: "Use TLS, with this client certificate",
  },
  "tls-key": { type: "string", placeholder: "FILE", help: "The key of that certificate" },
} as const satisfies Flags;

export const TARGET_FLAGS = {
  ...DIRECTORY_FLAGS,
  server: {
    type: "string",
    placeholder: "HOST:PORT",
    help: "A running server, or nodes with commas between",
  },
  ...CLIENT_FLAGS,
} as const satisfies Flags;

type TargetValues = Values<typeof TARGET_FLAGS> & Partial<Values<typeof ENGINE_FLAGS>>;

/** Only `create` makes a store: for the others, a missing one is a mistyped path. */
type Access = "read" | "update" | "create";

export function directoryOf({ dir = DEFAULT_DIRECTORY }: { dir: string | undefined }): string {
  if (dir === "") throw new UsageError("--dir is empty. Give the store's directory.");
  return dir;
}

export function openTarget(values: TargetValues, access: Access): Promise<Store | RemoteStore> {
  if (values.server === undefined) {
    refuseFlags(values, CLIENT_FLAGS, "needs --server");
    return openDirectory(values, access);
  }
  refuseFlags(values, { ...DIRECTORY_FLAGS, ...ENGINE_FLAGS }, "cannot be used with --server");
  return openServer(values.server, values);
}

/** Opens the target to write to it, unless that would create a store. */
export async function openIfThere(values: TargetValues): Promise<Store | RemoteStore | undefined> {
  if (values.server === undefined) {
    refuseFlags(values, CLIENT_FLAGS, "needs --server");
    requirePermissions({ write: [directoryOf(values)] });
    if (!await exists(join(directoryOf(values), MANIFEST_NAME))) return undefined;
  }
  return await openTarget(values, "update");
}

/** For the commands whose one operand is the store: it stands for `--dir`. */
export function withDirectory<Given extends { dir: string | undefined }>(
  values: Given,
  operand?: string,
): Given {
  if (operand === undefined) return values;
  if (values.dir !== undefined) {
    throw new UsageError("The directory is given twice. Leave out --dir.");
  }
  return { ...values, dir: operand };
}

async function openDirectory(values: TargetValues, access: Access): Promise<Store> {
  const directory = directoryOf(values);
  requirePermissions(access === "read" ? { read: [directory] } : { write: [directory] });
  if (access === "update" && !await exists(join(directory, MANIFEST_NAME))) {
    throw invalidArgument(`Cannot open "${directory}": it holds no store. Check --dir.`);
  }
  // Loaded only now, because loading needs permissions too.
  const { openUnlessNode } = await import("./node_guard.ts");
  return await openUnlessNode(directory, { ...engineOptions(values), follow: access === "read" });
}

async function openServer(list: string, values: TargetValues): Promise<RemoteStore> {
  const addresses = list.split(",");
  for (const address of addresses) {
    if (/^([\w.-]+|\[[\da-f:.]+\]):\d+$/i.test(address) && URL.canParse(`grpc://${address}`)) {
      continue;
    }
    throw new UsageError(`--server must be HOST:PORT, such as 127.0.0.1:50051, not "${address}".`);
  }
  requirePermissions({ read: credentialFiles(values), net: addresses });
  const { token, ...pem } = await readCredentials(values);
  const { connect } = await import("../rpc/client.ts");
  const options = { token, tls: pem.ca || pem.cert ? pem : values.tls };
  const consistency = values.local ? "local" : undefined;
  return await connect(addresses, { ...options, consistency }).catch((error) => {
    throw withFlagHint(error, list, options);
  });
}

/** The client speaks of headers and connections; here the remedy is a flag. */
function withFlagHint(cause: Error, address: string, { token, tls }: ConnectOptions): Error {
  const failure = (message: string): Error => new AmethystError("IO", message, { cause });
  if (token === undefined && cause.message.includes("(UNAUTHENTICATED)")) {
    return failure(
      `The server at ${address} needs a token. Give --token-file, or set AMETHYST_TOKEN.`,
    );
  }
  if (
    tls &&
    /InvalidContentType|corrupt message|wrong version number|before secure TLS|handshake eof/i.test(
      cause.message,
    )
  ) {
    return failure(
      `The server at ${address} does not answer in TLS. Leave out the --tls flags, or start it with --tls-cert.`,
    );
  }
  if (tls && /self.signed|unable to verify|UnknownIssuer/i.test(cause.message)) {
    return failure(
      `The certificate of ${address} is not trusted. Give its authority with --tls-ca.`,
    );
  }
  if (tls && !Object(tls).cert && /ECONNRESET|EPIPE|CertificateRequired/.test(cause.message)) {
    return failure(
      `${cause.message}. If it requires a client certificate, add --tls-cert and --tls-key.`,
    );
  }
  // A TLS server accepts a plain connection, and then drops it.
  if (!tls && /Failed to connect|Protocol error|ECONNRESET|EPIPE/.test(cause.message)) {
    return failure(`${cause.message}. If it serves TLS, add --tls or --tls-ca.`);
  }
  return cause;
}
