/** The process of one measurement. It takes a `Job` as JSON, and prints its `Figures` as JSON. */
import { peakMemoryBytes } from "./memory.ts";
import { cacheBytesOf, ROWS } from "./rows/catalog.ts";
import type { Figures, Job } from "./rows/job.ts";
import type { OpenPeer } from "./stores/peer.ts";

/** Only the store under test is loaded, so that the others add nothing to its memory. */
async function loadStore({ store, row }: Job): Promise<OpenPeer> {
  const { server } = ROWS[row];
  if (server) return (await import("./grpc/client.ts")).throughServer(server);
  return (await import(`./stores/${store.replace("-", "_")}.ts`)).openPeer;
}

const job: Job = JSON.parse(Deno.args[0]);
const { measure, sync = false, purpose } = ROWS[job.row];
const openPeer = await loadStore(job);
const startMs = performance.now();
const peer = await openPeer(job.directory, { cacheBytes: cacheBytesOf(job.row), sync, purpose });
const openMs = performance.now() - startMs;
let figures: Figures;
try {
  figures = await measure(peer, job);
} finally {
  await peer.close();
}
const costs = { open_ms: openMs, peak_memory_bytes: peakMemoryBytes(Deno.pid) };
console.log(JSON.stringify({ ...figures, ...costs }));
