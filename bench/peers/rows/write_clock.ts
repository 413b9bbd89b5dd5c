import { perSecond } from "../../rate.ts";
import { directoryBytes } from "../../scratch.ts";
import type { Peer } from "../stores/peer.ts";
import type { Figures, Job } from "./job.ts";

/** Every store's writes are timed to the same point: the end of its `close`. */
export async function stopWriteClock(
  peer: Peer,
  job: Job,
  written: number,
  startMs: number,
): Promise<Figures> {
  await peer.close();
  return { per_sec: perSecond(written, startMs), disk_bytes: directoryBytes(job.directory) };
}
