/** NATS servers and nodes on loopback, for `deno task cluster`, the tests and the benchmark. */
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { UsageError } from "../../cli/flags.ts";
import { connectNats } from "../../rpc/cluster/nats.ts";
import { Stream } from "../../rpc/cluster/stream.ts";
import { Child } from "./child.ts";

export const HOST = "127.0.0.1";
const MAIN = fileURLToPath(new URL("../../main.ts", import.meta.url));
/** Debian puts it where a user's path does not look. */
const NATS_PROGRAMS = ["nats-server", "/usr/sbin/nats-server"];
/** Below those that the system hands to outgoing connections, which could take one while its server is down. */
const PORTS = { first: 20_000, count: 10_000 };

export class Node extends Child {
  readonly address: string;

  constructor(readonly directory: string, port: number, flags: string[]) {
    super(
      [Deno.execPath(), "run", "-qA", MAIN, `--dir=${directory}`, `--port=${port}`, ...flags],
      "listening on",
    );
    this.address = `${HOST}:${port}`;
  }
}

export class LocalCluster implements AsyncDisposable {
  readonly servers: Child[];
  readonly nodes: Node[] = [];
  /** Of the NATS servers. */
  readonly addresses: string[];

  /** It starts nothing yet. */
  constructor(readonly directory: string, serverCount = 3, serverFlags: string[] = []) {
    const program = findNats();
    const ports = Array.from({ length: serverCount }, freePort),
      routes = ports.map(() => `nats://${HOST}:${freePort()}`);
    this.addresses = ports.map((port) => `${HOST}:${port}`);
    this.servers = ports.map((port, index) =>
      new Child([
        program,
        ...["--addr", HOST, "--port", `${port}`, "--name", `nats-${index}`],
        ...["--jetstream", "--store_dir", join(directory, `nats-${index}`), ...serverFlags],
        ...serverCount > 1
          ? ["--cluster_name", "local", "--cluster", routes[index], "--routes", routes.join()]
          : [],
      ], "Server is ready")
    );
  }

  /** It is not started yet. */
  addNode(
    cluster: string,
    flags: string[] = [],
    { port = freePort(), name = `node-${this.nodes.length}` } = {},
  ): Node {
    const common = [
      `--nats=${this.addresses.join()}`,
      `--cluster=${cluster}`,
      `--replicas=${this.servers.length}`,
    ];
    const node = new Node(join(this.directory, name), port, [...common, ...flags]);
    this.nodes.push(node);
    return node;
  }

  /** Starts whatever is not running. */
  async start(): Promise<void> {
    for (const children of [this.servers, this.nodes]) {
      await Promise.all(children.filter((child) => !child.isRunning).map((child) => child.start()));
    }
  }

  async withStream<Result>(
    cluster: string,
    use: (stream: Stream) => Promise<Result>,
  ): Promise<Result> {
    const connection = await connectNats({ servers: this.addresses }, 10_000);
    try {
      return await use(await Stream.on(connection, cluster));
    } finally {
      await connection.close();
    }
  }

  /** The NATS server that leads the cluster's stream. It fails during an election. */
  leader(cluster: string): Promise<Child> {
    return this.withStream(cluster, async ({ manager, name }) => {
      const leader = (await manager.streams.info(name)).cluster?.leader;
      if (!leader) throw new Error("The stream has no leader.");
      return this.servers[Number(leader.replace("nats-", ""))];
    });
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await Promise.all([...this.nodes, ...this.servers].map((child) => child.stop()));
  }
}

const given = new Set<number>();

export function freePort(): number {
  for (;;) {
    const port = PORTS.first + Math.floor(Math.random() * PORTS.count);
    if (given.has(port)) continue;
    given.add(port);
    try {
      Deno.listen({ hostname: HOST, port }).close();
      return port;
    } catch (error) {
      if (!(error instanceof Deno.errors.AddrInUse)) throw error;
    }
  }
}

function findNats(): string {
  for (const program of NATS_PROGRAMS) {
    try {
      new Deno.Command(program, { args: ["--version"] }).outputSync();
      return program;
    } catch (error) {
      if (!(error instanceof Deno.errors.NotFound)) throw error;
    }
  }
  throw new UsageError(
    'A cluster needs nats-server, which is not on the path. Install it with "sudo apt install nats-server" or "brew install nats-server".',
  );
}
