import { resolve } from "node:path";
import type { KeyRange } from "../keys/key_range.ts";
import { type AmethystError, closedError } from "../errors.ts";
import { encodeManifest } from "../metadata/manifest.ts";
import { currentView, type StoreState } from "../metadata/store_state.ts";
import { type CheckpointJob, type Outcome, toError } from "../jobs/jobs.ts";
import type { JobRunner } from "../workers/runner.ts";
import type { Scheduler } from "./scheduler.ts";

// The calls with which users ask for background work, and wait for it.

export function flush(
  scheduler: Scheduler,
  giveUp: () => AmethystError | false = () => false,
): Promise<void> {
  const lastLog = scheduler.requestFlush();
  scheduler.retryNow();
  return scheduler.waitUntil(() =>
    scheduler.committer.firstLog > lastLog || (scheduler.flushError ?? giveUp())
  );
}

export async function compact(
  state: StoreState,
  scheduler: Scheduler,
  range: KeyRange,
): Promise<void> {
  await flush(scheduler, () => state.isClosed && closedError(state.directory));
  const { merger, committer } = scheduler;
  const { director } = merger;
  const request = { range, beforeFileId: state.tracker.nextFileId };
  director.requests.add(request);
  try {
    await scheduler.waitUntil(() => {
      const remaining = director.remaining(request);
      if (remaining.length === 0) return true;
      if (!remaining.some((zone) => director.isSound(zone))) return merger.damage!;
      return obstacle(state, scheduler);
    });
  } finally {
    director.requests.delete(request);
  }
  const { version } = state.tracker;
  await scheduler.waitUntil(() => committer.version >= version || obstacle(state, scheduler));
}

export function settle(state: StoreState, scheduler: Scheduler): Promise<void> {
  scheduler.retryNow();
  scheduler.catchUp();
  // Each outcome starts whatever is due before this is asked, so idle means that nothing is.
  return scheduler.waitUntil(() => obstacle(state, scheduler) || scheduler.isIdle);
}

export async function checkpoint(state: StoreState, runner: JobRunner, to: string): Promise<void> {
  const pin = state.pins.add(currentView(state), "checkpoint");
  const { layout, memtables } = pin.view;
  const logs = memtables.toReversed().map(({ memtable, limit }) => ({
    number: memtable.logNumber,
    bytes: memtable.arena.bytes.slice(0, limit),
  }));
  const synced = { log: memtables[0].memtable.logNumber, bytes: memtables[0].limit };
  const { storeId, tracker: { position } } = state;
  const job: CheckpointJob = {
    type: "checkpoint",
    ...state.fileSystem.address,
    target: resolve(to),
    fileIds: [...layout.files.keys()],
    logs,
    manifest: encodeManifest({ storeId, firstLog: logs[0].number, synced, position, layout }),
  };
  const { failure } = await new Promise<Outcome>((done) => runner.submit(job, done));
  state.pins.release(pin);
  if (failure !== undefined) throw toError(failure);
}

function obstacle(state: StoreState, scheduler: Scheduler): AmethystError | false {
  return state.isClosed ? closedError(state.directory) : scheduler.error ?? false;
}
