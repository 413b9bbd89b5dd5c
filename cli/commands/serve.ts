import { type AccessOptions, checkAccess, DEFAULT_HOST, formatAddress } from "../../rpc/access.ts";
import type { Backend } from "../../rpc/server/backend.ts";
import {
  CLUSTER_FLAGS,
  clusterNeeds,
  type ClusterSettings,
  readCluster,
} from "../cluster_flags.ts";
import { type Command, defineCommand } from "../command.ts";
import { credentialFiles, readCredentials } from "../credentials.ts";
import { ENGINE_FLAGS, engineOptions } from "../engine_flags.ts";
import { type Flags, UsageError, type Values } from "../flags.ts";
import { report } from "../output.ts";
import { requirePermissions } from "../permissions.ts";
import { withProgress } from "../progress.ts";
import { stopRequested } from "../signals.ts";
import { DIRECTORY_FLAGS, directoryOf } from "../target.ts";

const PORT = { type: "integer", max: 65535 } as const;
const FILE = { type: "string", placeholder: "FILE" } as const;
/** Timers hold 31 bits, and fire at once when given more. */
const DELAY = { type: "integer", max: 2 ** 31 - 1 } as const;

const FLAGS = {
  ...DIRECTORY_FLAGS,
  "host": { type: "string", placeholder: "HOST", default: DEFAULT_HOST, help: "Where to listen" },
  "port": { ...PORT, default: 50051, help: "The gRPC port; 0 picks a free one" },
  "http-port": { ...PORT, help: "Also serve the status page and /metrics on this port" },
  "no-sync": { type: "boolean", help: "Acknowledge writes before fsync" },
  "read-only": { type: "boolean", help: "Serve an existing store without changing it" },
  "backup-dir": { type: "string", placeholder: "DIR", help: "Allow checkpoints, under here only" },
  "token-file": { ...FILE, help: "Require this bearer token; or set AMETHYST_TOKEN" },
  "tls-cert": { ...FILE, help: "Serve TLS with this certificate chain" },
  "tls-key": { ...FILE, help: "The key of that certificate" },
  "tls-ca": { ...FILE, help: "Require client certificates that this authority signed" },
  "insecure": { type: "boolean", help: "Listen beyond loopback with no token or --tls-ca" },
  "max-scans": { type: "integer", min: 1, help: "Most scans at once (default 256)" },
  "scan-idle-ms": { ...DELAY, min: 1, help: "End a scan left unread this long (default 60000)" },
  "drain-ms": { ...DELAY, help: "How long shutdown waits for calls (default 10000)" },
  ...ENGINE_FLAGS,
  ...CLUSTER_FLAGS,
} as const satisfies Flags;

type ServeValues = Values<typeof FLAGS> & { json: boolean };

export const serve: Command = defineCommand({
  name: "serve",
  summary: "Serve a store over gRPC until SIGINT or SIGTERM",
  flags: FLAGS,
  async action(values): Promise<void> {
    const directory = directoryOf(values);
    requireServerPermissions(values, directory);
    const access = await readAccess(values);
    checkAccess(access);
    const cluster = await readCluster(values);
    if (cluster && values["read-only"]) {
      throw new UsageError("--read-only cannot be used with --nats.");
    }
    await serveUntil(stopRequested(), directory, access, cluster, values);
    console.error("Stopped.");
  },
});

function requireServerPermissions(values: ServeValues, directory: string): void {
  const { host, port, "http-port": httpPort, "backup-dir": backupDirectory } = values;
  if (backupDirectory === "") throw new UsageError("--backup-dir is empty. Give a directory.");
  if (host === "" || !URL.canParse(`grpc://${formatAddress(host, port)}`) || /[/@?#]/.test(host)) {
    throw new UsageError(`--host must be a name or an IP address with no port, not "${host}".`);
  }
  const { read, net } = clusterNeeds(values);
  requirePermissions({
    read: [directory, ...credentialFiles(values), ...read],
    write: [values["read-only"] ? undefined : directory, backupDirectory],
    net: [...[port, httpPort ?? port].map((each) => formatAddress(host, each)), ...net],
  });
}

async function readAccess(values: ServeValues): Promise<AccessOptions> {
  const { token, cert, key, ca } = await readCredentials(values);
  if (ca && !cert) throw new UsageError("--tls-ca needs --tls-cert and --tls-key.");
  const tls = cert && key ? { cert, key, ca } : undefined;
  return { host: values.host, insecure: values.insecure, token, tls };
}

async function serveUntil(
  stop: Promise<void>,
  directory: string,
  access: AccessOptions,
  cluster: ClusterSettings | undefined,
  values: ServeValues,
): Promise<void> {
  // Loaded only now, because loading needs permissions too.
  const { checkCanListen, serveBackend } = await import("../../rpc/server/server.ts");
  const { port, "http-port": httpPort } = values;
  // Before the store opens, so that a start that fails creates nothing.
  await checkCanListen(access, port, httpPort);
  await using cleanup = new AsyncDisposableStack();
  const opening = openBackend(directory, cluster, values, cleanup);
  const label = cluster ? `Joining "${cluster.cluster}" through NATS` : `Opening "${directory}"`;
  // Joining may wait long for NATS, and is safe to cut short.
  const backend = await withProgress(label, cluster ? Promise.race([opening, stop]) : opening);
  if (!backend) return;
  await using server = await serveBackend(backend, {
    ...access,
    port,
    backupDir: values["backup-dir"],
    maxScans: values["max-scans"],
    scanIdleMs: values["scan-idle-ms"],
    drainMs: values["drain-ms"],
  });
  const role = cluster ? ` as a node of "${cluster.cluster}"` : "";
  const lines = [`Serving "${directory}"${role}, listening on ${server.address}`];
  let statusUrl: string | undefined;
  if (httpPort !== undefined) {
    const { startStatusServer } = await import("../../rpc/status/server.ts");
    const status = await startStatusServer(backend, { ...access, port: httpPort });
    cleanup.defer(() => status.close());
    statusUrl = status.url;
    lines.push(`Status page at ${statusUrl}`);
  }
  await report(
    values.json,
    { dir: directory, address: server.address, statusUrl },
    lines.join("\n"),
  );
  await Promise.race([stop, backend.failed ?? stop]);
}

async function openBackend(
  directory: string,
  cluster: ClusterSettings | undefined,
  values: ServeValues,
  cleanup: AsyncDisposableStack,
): Promise<Backend> {
  const engine = engineOptions(values);
  if (cluster) {
    const { ClusterNode } = await import("../../rpc/cluster/node.ts");
    return cleanup.use(
      await ClusterNode.start({ ...cluster, directory, engine, onNotice: console.error }),
    );
  }
  const { open } = await import("../../mod.ts");
  const { singleStore } = await import("../../rpc/server/backend.ts");
  const options = { ...engine, sync: !values["no-sync"], readOnly: values["read-only"] };
  return singleStore(cleanup.use(await open(directory, options)));
}
