import type { Clock } from "../io/clock.ts";
import { lockDirectory } from "../io/directory_lock.ts";
import { fileNumbers } from "../io/file_names.ts";
import type { FileSystem, Lock } from "../io/file_system.ts";
import { addressOf, Home } from "../io/home.ts";
import { SegmentFiles } from "../io/segment_files.ts";
import { MemtableQueue } from "../memtable/memtable_queue.ts";
import { type Manifest, readManifest } from "../metadata/manifest.ts";
import { Pins } from "../metadata/pins.ts";
import { type StoreState, zeroTotals } from "../metadata/store_state.ts";
import { Tracker } from "../metadata/tracker.ts";
import type { Settings } from "../arguments/options.ts";
import { TableCache } from "../cache/table_cache.ts";
import { SYNC_MARK_RECORD_BYTES } from "../wal/log_format.ts";
import { LogWriter } from "../wal/log_writer.ts";
import {
  checkSegmentFilesExist,
  createStore,
  holdsStore,
  noStoreError,
  refuseConfusableNames,
  removeLeftovers,
} from "./directory.ts";
import { mendLogs, type Replay, replayLogs } from "./replay.ts";

export interface Recovered {
  readonly state: StoreState;
  readonly lock: Lock;
  /** Missing in a read-only store. */
  readonly log: LogWriter | undefined;
  /** Only in a store that was opened with `follow`. */
  readonly follower?: { refresh(): Promise<void>; releaseUnused(): void };
}

/** Locks a store, creating it if need be, and brings it back to its last whole state. */
export function recover(
  directory: string,
  settings: Settings,
  system: FileSystem,
  clock: Clock,
): Recovered {
  const isWriter = !settings.readOnly;
  const list = (): string[] => system.list(directory) ?? [];
  if (isWriter) {
    system.makeDirectory(directory);
    refuseConfusableNames(system, directory, list());
  }
  const lock = lockDirectory(system, directory, isWriter);
  try {
    const fileSystem = new Home(system, addressOf(system, directory, isWriter));
    if (!holdsStore(fileSystem, directory, list())) {
      if (!isWriter) throw noStoreError(directory);
      createStore(fileSystem, directory);
    }
    // Everything is read and checked before anything is changed.
    const names = list();
    const manifest = readManifest(fileSystem, directory);
    checkSegmentFilesExist(directory, names, manifest);
    const replay = replayLogs(fileSystem, directory, manifest, fileNumbers(names, "log"), settings);
    const nextFileId = (fileNumbers(names, "segment").at(-1) ?? 0) + 1;
    const state = assemble(
      { directory, settings, fileSystem, clock },
      manifest,
      replay,
      nextFileId,
    );
    if (!isWriter) return { state, lock, log: undefined };
    mendLogs(fileSystem, directory, replay);
    for (const file of removeLeftovers(fileSystem, directory, names, manifest)) {
      state.tracker.obsolete.set(file.id, file);
      state.tracker.followed.add(file.id);
    }
    return { state, lock, log: resumeLog(state, replay) };
  } catch (error) {
    lock.release();
    throw error;
  }
}

export function assemble(
  base: Pick<StoreState, "directory" | "settings" | "fileSystem" | "clock">,
  { storeId, firstLog, position, layout }: Manifest,
  replay: Replay,
  nextFileId: number,
): StoreState {
  const { directory, settings, fileSystem } = base;
  const { strategy, memtableBytes } = settings;
  const totals = zeroTotals();
  const tables = new TableCache(
    new SegmentFiles(fileSystem, directory, base.clock),
    { ...settings, storeId },
    totals,
  );
  const zones = layout.zones.map((zone) =>
    strategy === "adaptive" ? zone : zone.labelled(strategy)
  );
  return {
    ...base,
    storeId,
    memtables: new MemtableQueue(replay.kept.map((log) => log.memtable), settings),
    tracker: new Tracker(zones, firstLog, position, nextFileId, tables, memtableBytes),
    tables,
    pins: new Pins(),
    totals,
    isClosed: false,
  };
}

function resumeLog({ fileSystem, storeId }: StoreState, { kept }: Replay): LogWriter {
  const { path, memtable: { logNumber: number, arena }, syncedBytes } = kept[kept.length - 1];
  const file = fileSystem.open(path, "update");
  const log = new LogWriter(fileSystem, storeId, { number, file, arena });
  if (arena.length > syncedBytes + SYNC_MARK_RECORD_BYTES) log.markSynced();
  return log;
}
