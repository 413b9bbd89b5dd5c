/** Opens a store as a row asks, measures it, and closes it. */
import { cpuUsage } from "node:process";
import { setTimeout as sleep } from "node:timers/promises";
import { peakResidentBytes } from "../../resident_memory.ts";
import { directoryBytes } from "../../scratch.ts";
import { SHAPES } from "../shapes/catalog.ts";
import type { Eventually, OpenPeer, Peer } from "../stores/peer.ts";
import { DEFAULT_CACHE_BYTES, type RowName, ROWS } from "./catalog.ts";
import type { Figures, Job } from "./job.ts";

const QUIET_WINDOW_MS = 200;
const QUIET_CPU_SHARE = 0.05;
const LONGEST_REST_MS = 60_000;

export async function runRow(row: RowName, openPeer: OpenPeer, job: Job): Promise<Figures> {
  const { measure, loadedBy, shape, purpose, sync = false } = ROWS[row];
  const cacheBytes = ROWS[row].cacheBytes ?? DEFAULT_CACHE_BYTES;
  const binaryKeys = shape !== undefined && SHAPES[shape].binaryKeys;
  const open = async (): Promise<Peer> =>
    closingOnce(await openPeer(job.directory, { cacheBytes, sync, purpose, binaryKeys }));
  const peer = await open();
  try {
    if (loadedBy) await rest();
    const atRest = loadedBy && { disk_bytes: directoryBytes(job.directory) };
    const figures = await measure(peer, job, open);
    // The process of a shape holds all of its data, so its memory says nothing of the store.
    return { ...atRest, ...figures, peak_memory_bytes: shape ? undefined : peakResidentBytes() };
  } finally {
    await peer.close();
  }
}

/** A row that writes closes the store itself, on its clock. */
function closingOnce(peer: Peer): Peer {
  let closed: Promise<void> | undefined;
  return { ...peer, close: (): Eventually<void> => closed ??= Promise.resolve(peer.close()) };
}

/**
 * Waits out the merges that a store takes up again when it is opened. Few stores have a call for
 * that, so all are treated alike: it ends when the process stops using the processor.
 */
async function rest(): Promise<void> {
  for (let restedMs = 0; restedMs < LONGEST_REST_MS; restedMs += QUIET_WINDOW_MS) {
    const before = cpuUsage();
    await sleep(QUIET_WINDOW_MS);
    const { user, system } = cpuUsage(before);
    if ((user + system) / 1000 < QUIET_WINDOW_MS * QUIET_CPU_SHARE) return;
  }
}
