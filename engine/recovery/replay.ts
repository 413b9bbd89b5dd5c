import { DamageError } from "../errors.ts";
import { encodeFileHeader } from "../io/file_header.ts";
import { filePath } from "../io/file_names.ts";
import { type FileSystem, withFile, writeFully } from "../io/file_system.ts";
import { KeyTable } from "../memtable/key_table.ts";
import { Memtable } from "../memtable/memtable.ts";
import { allocateArena, type MemtableLimits } from "../memtable/memtable_queue.ts";
import type { Manifest } from "../metadata/manifest.ts";
import { type LogContents, readLog } from "../wal/log_reader.ts";

export interface ReplayedLog extends LogContents {
  readonly path: string;
  readonly memtable: Memtable;
}

export interface Replay {
  /** The logs that form an unbroken history, oldest first. There is at least one. */
  readonly kept: readonly ReplayedLog[];
  /** The paths of the logs that follow a torn one. No write in them was ever synced. */
  readonly dropped: readonly string[];
}

/**
 * Reads the logs into memtables, and changes nothing. History ends at the first thing that is
 * missing or broken. If anything vouches that the logs were synced beyond there, that is damage;
 * otherwise it is what a power failure leaves, or a write that is under way. `begun` are memtables that
 * hold the start of their logs already.
 */
export function replayLogs(
  fileSystem: FileSystem,
  directory: string,
  manifest: Manifest,
  numbers: readonly number[],
  limits: MemtableLimits,
  begun: readonly Memtable[] = [],
): Replay {
  const { firstLog, storeId } = manifest;
  const missing = (number: number): DamageError =>
    new DamageError(filePath(directory, "log", number), "it is missing");
  if (!numbers.includes(firstLog)) throw missing(firstLog);
  const logs = numbers.filter((number) => number >= firstLog)
    .map((number) =>
      replayLog(
        fileSystem,
        directory,
        storeId,
        number,
        limits,
        begun.find(({ logNumber }) => logNumber === number),
      )
    );
  let count = 1;
  while (count < logs.length && follows(logs[count], logs[count - 1])) count++;

  const last = logs[count - 1];
  const lastNumber = last.memtable.logNumber;
  const claims = logs.map((log) => ({ log: log.memtable.logNumber, bytes: log.syncedBytes }));
  for (const claim of [manifest.synced, ...claims].filter(({ bytes }) => bytes > 0)) {
    if (claim.log < lastNumber) continue;
    if (claim.log === lastNumber && claim.bytes <= last.intactBytes) continue;
    if (claim.log === lastNumber) throw brokenAt(last);
    const next = logs[count];
    if (next?.memtable.logNumber !== lastNumber + 1) throw missing(lastNumber + 1);
    throw brokenAt(next.header === undefined ? next : last);
  }
  if (last.header === undefined) {
    last.memtable.arena.append(
      encodeFileHeader("log", { storeId, number: lastNumber, previousBytes: 0 }),
    );
  }
  return { kept: logs.slice(0, count), dropped: logs.slice(count).map(({ path }) => path) };
}

export function replayLog(
  fileSystem: FileSystem,
  directory: string,
  storeId: number,
  number: number,
  limits: MemtableLimits,
  memtable: Memtable = new Memtable(number, allocateArena(limits), new KeyTable(storeId)),
): ReplayedLog {
  const path = filePath(directory, "log", number);
  const contents = withFile(
    fileSystem,
    path,
    "read",
    (file) =>
      readLog(file, path, number, memtable.arena, (start, end) => memtable.apply(start, end)),
  );
  const { header, mayBeTorn } = contents;
  if (header === undefined && !mayBeTorn) {
    throw new DamageError(path, "it does not begin with a log header");
  }
  if (header !== undefined && (header.storeId !== storeId || header.number !== number)) {
    throw new DamageError(path, "it was written for another store, or under another name");
  }
  return { ...contents, path, memtable };
}

/** Makes the files agree with what was replayed, durably, so that new writes can follow it. */
export function mendLogs(
  fileSystem: FileSystem,
  directory: string,
  { kept, dropped }: Replay,
): void {
  for (const path of dropped) fileSystem.remove(path);
  // Before the last log grows again, or a dropped one could come back and seem to follow it.
  // This also settles a manifest whose writer was killed between the rename and the sync.
  fileSystem.syncDirectory(directory);
  for (const { path, memtable: { arena }, fileBytes, syncedBytes } of kept) {
    withFile(fileSystem, path, "update", (file) => {
      if (fileBytes > arena.length) file.truncate(arena.length);
      // After a failed fsync the system may hold these bytes as clean without having written
      // them. Only writing them again makes the next fsync cover them.
      writeFully(file, arena.view().subarray(syncedBytes), syncedBytes);
      file.sync();
    });
  }
}

function follows(log: ReplayedLog, previous: ReplayedLog): boolean {
  return log.memtable.logNumber === previous.memtable.logNumber + 1 &&
    log.header?.previousBytes === previous.intactBytes;
}

function brokenAt({ path, intactBytes }: ReplayedLog): DamageError {
  return new DamageError(path, `it breaks off at byte ${intactBytes}, though more had been synced`);
}
