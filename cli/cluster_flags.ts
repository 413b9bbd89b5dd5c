/** The flags that make a server a node of a cluster. */
import { unescape } from "node:querystring";
import { MIB } from "../engine/limits.ts";
import type { NatsOptions } from "../rpc/cluster/nats.ts";
import type { NodeOptions } from "../rpc/cluster/types.ts";
import { readPem } from "./credentials.ts";
import { type Flags, refuseFlags, UsageError, type Values } from "./flags.ts";
import type { Needs } from "./permissions.ts";

const FILE = { type: "string", placeholder: "FILE" } as const;
const DEFAULT_NATS_PORT = "4222";

export const CLUSTER_FLAGS = {
  "nats": {
    type: "string",
    placeholder: "URL,URL",
    help: "Be a node of a cluster on these NATS servers",
  },
  "cluster": { type: "string", placeholder: "NAME", help: "That cluster's name" },
  "replicas": { type: "integer", min: 1, max: 5, help: "For a new cluster's stream (default 3)" },
  "nats-creds": {
    ...FILE,
    help: "NATS credentials; or set NATS_TOKEN, or NATS_USER and NATS_PASSWORD",
  },
  "nats-tls-ca": { ...FILE, help: "Reach NATS by TLS, trusting this authority" },
  "nats-tls-cert": { ...FILE, help: "Reach NATS by TLS, with this client certificate" },
  "nats-tls-key": { ...FILE, help: "The key of that certificate" },
  "quorum-timeout-ms": {
    type: "integer",
    min: 2000,
    help: "Fail calls after this long with no quorum (default 15000)",
  },
  "checkpoint-bytes": {
    type: "bytes",
    min: 1024,
    help: "Trim the stream each time it grows by this (default 256MiB)",
  },
} as const satisfies Flags;

const FILE_FLAGS = ["nats-creds", "nats-tls-ca", "nats-tls-cert", "nats-tls-key"] as const;

type Given = Values<typeof CLUSTER_FLAGS>;

export type ClusterSettings = Omit<NodeOptions, "directory" | "engine" | "onNotice">;

export function clusterNeeds(values: Given): Required<Omit<Needs, "write">> {
  const files = FILE_FLAGS.map((flag) => values[flag]);
  return { read: files, net: parseUrls(values.nats).map(addressOf) };
}

/** `undefined` for a single server. */
export async function readCluster(values: Given): Promise<ClusterSettings | undefined> {
  const { cluster } = values;
  if (values.nats === undefined) return void refuseFlags(values, CLUSTER_FLAGS, "needs --nats");
  if (cluster === undefined || !/^[\w-]{1,64}$/.test(cluster)) {
    throw new UsageError(
      '--nats needs --cluster, with a name of up to 64 letters, digits, "_" and "-".',
    );
  }
  return {
    cluster,
    nats: await readNats(values),
    replicas: values.replicas ?? 3,
    quorumTimeoutMs: values["quorum-timeout-ms"] ?? 15_000,
    checkpointBytes: values["checkpoint-bytes"] ?? 256 * MIB,
  };
}

async function readNats(values: Given): Promise<NatsOptions> {
  const urls = parseUrls(values.nats);
  const [creds, ca, cert, key] = await Promise.all(
    FILE_FLAGS.map((flag) => readPem(values[flag], `--${flag}`)),
  );
  if (!cert !== !key) {
    throw new UsageError("--nats-tls-cert and --nats-tls-key go together: give both.");
  }
  const usesTls = ca || cert || urls.some(({ protocol }) => protocol === "tls:");
  return {
    servers: urls.map(addressOf),
    creds,
    ...login(urls),
    ...usesTls && { tls: { ca, cert, key } },
  };
}

/** As NATS's own tools read it: a name in the URL with no password is a token. */
function login(urls: URL[]): Pick<NatsOptions, "user" | "pass" | "token"> {
  const url = urls.find(({ username }) => username !== "");
  if (url === undefined) {
    const [user, pass, token] = ["USER", "PASSWORD", "TOKEN"].map((name) =>
      Deno.env.get(`NATS_${name}`) || undefined
    );
    return { user, pass, token };
  }
  const [user, pass] = [url.username, url.password].map((part) => unescape(part));
  return pass === "" ? { token: user } : { user, pass };
}

function parseUrls(list: string | undefined): URL[] {
  return (list?.split(",") ?? []).map((text, index) => {
    const url = URL.parse(text.includes("://") ? text.trim() : `nats://${text.trim()}`);
    if (url?.hostname && ["nats:", "tls:"].includes(url.protocol)) return url;
    // By its place, since it may hold a password.
    throw new UsageError(
      `URL ${index + 1} of --nats must be like nats://host:4222 or tls://host:4222.`,
    );
  });
}

function addressOf({ hostname, port }: URL): string {
  return `${hostname}:${port || DEFAULT_NATS_PORT}`;
}
