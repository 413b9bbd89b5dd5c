/** What opening does to a store's directory, other than to its logs. */

import { join } from "node:path";
import { EMPTY } from "../encoding/bytes.ts";
import { ALL_KEYS } from "../keys/key_range.ts";
import { AmethystError, DamageError, invalidArgument } from "../errors.ts";
import { decodeFileHeader, FILE_HEADER_BYTES, isTornHeader } from "../io/file_header.ts";
import {
  confusableName,
  fileNumbers,
  filePath,
  MANIFEST_NAME,
  NEXT_MANIFEST_NAME,
  type NumberedKind,
} from "../io/file_names.ts";
import {
  createSynced,
  type FileSystem,
  readFully,
  removeIfPossible,
  withFile,
} from "../io/file_system.ts";
import { removeUnlessFollowed } from "../io/followed_files.ts";
import { Layout, Zone } from "../metadata/layout.ts";
import { encodeManifest, type Manifest, writeManifest } from "../metadata/manifest.ts";

const FIRST_LOG = 1;

/** Whether `names` are those of a store. Throws if it lacks its manifest, or is another engine's. */
export function holdsStore(
  fileSystem: FileSystem,
  directory: string,
  names: readonly string[],
): boolean {
  if (names.includes(MANIFEST_NAME)) return true;
  // An empty store beside those files would look to their owner as if every key had been lost.
  if (names.includes("CURRENT") && names.some((name) => name.startsWith("MANIFEST-"))) {
    throw new AmethystError(
      "UNSUPPORTED_FORMAT",
      `Cannot open "${directory}": it holds a LevelDB or RocksDB database, whose format is not ` +
        "Amethyst's. Copy its entries to a store in another directory.",
    );
  }
  // An empty first log is all that an interrupted creation leaves.
  const hasData = (log: number): boolean =>
    log !== FIRST_LOG ||
    withFile(fileSystem, filePath(directory, "log", log), "read", (file) => file.size() > 0);
  if (fileNumbers(names, "segment").length > 0 || fileNumbers(names, "log").some(hasData)) {
    throw new DamageError(
      join(directory, MANIFEST_NAME),
      "it is missing, though data files are there",
    );
  }
  return false;
}

/** Throws if writing one of the store's files would overwrite another's, of another letter case. */
export function refuseConfusableNames(
  fileSystem: FileSystem,
  directory: string,
  names: readonly string[],
): void {
  for (const name of names) {
    const ours = confusableName(name);
    if (ours === undefined || names.includes(ours)) continue;
    if (fileSystem.identify(join(directory, ours)) === undefined) continue;
    throw invalidArgument(
      `Cannot keep a store in "${directory}": its disk ignores letter case, so the store's ` +
        `"${ours}" would overwrite "${name}". Move that file, or name another directory.`,
    );
  }
}

export function noStoreError(directory: string): Error {
  return invalidArgument(`Cannot read "${directory}": it holds no Amethyst store.`);
}

export function createStore(fileSystem: FileSystem, directory: string): void {
  const log = filePath(directory, "log", FIRST_LOG);
  fileSystem.remove(log);
  createSynced(fileSystem, log, EMPTY);
  fileSystem.syncDirectory(directory);
  const manifest: Manifest = {
    storeId: crypto.getRandomValues(new Uint32Array(1))[0],
    firstLog: FIRST_LOG,
    synced: { log: FIRST_LOG, bytes: 0 },
    position: EMPTY,
    layout: new Layout([new Zone(ALL_KEYS, [])]),
  };
  writeManifest(fileSystem, directory, encodeManifest(manifest));
}

/** A missing file would otherwise go unnoticed until a read needed it. */
export function checkSegmentFilesExist(
  directory: string,
  names: readonly string[],
  { layout }: Manifest,
): void {
  const present = new Set(fileNumbers(names, "segment"));
  for (const id of layout.files.keys()) {
    if (!present.has(id)) {
      throw new DamageError(filePath(directory, "segment", id), "it is missing");
    }
  }
}

/** Removes flushed logs, and what merges and flushes left when they were cut short. Returns the files that followers keep. */
export function removeLeftovers(
  fileSystem: FileSystem,
  directory: string,
  names: readonly string[],
  { storeId, firstLog, layout }: Manifest,
): { id: number; bytes: number }[] {
  const ours = (
    kind: NumberedKind,
    numbers: number[],
  ): { id: number; path: string; bytes: number }[] =>
    numbers.flatMap((id) => {
      const path = filePath(directory, kind, id);
      const bytes = bytesIfOurs(fileSystem, path, kind, storeId, id);
      return bytes === undefined ? [] : { id, path, bytes };
    });
  const flushed = fileNumbers(names, "log").filter((log) => log < firstLog);
  for (const { path } of ours("log", flushed)) removeIfPossible(fileSystem, path);
  const unlisted = fileNumbers(names, "segment").filter((id) => !layout.files.has(id));
  const followed = ours("segment", unlisted).filter(({ path }) =>
    !removeUnlessFollowed(fileSystem, path)
  );
  if (names.includes(NEXT_MANIFEST_NAME)) {
    removeIfPossible(fileSystem, join(directory, NEXT_MANIFEST_NAME));
  }
  return followed;
}

/** A name is not proof. The header must be this store's, or never have reached the disk. */
function bytesIfOurs(
  fileSystem: FileSystem,
  path: string,
  kind: NumberedKind,
  storeId: number,
  number: number,
): number | undefined {
  try {
    return withFile(fileSystem, path, "read", (file) => {
      const fileBytes = file.size();
      const bytes = new Uint8Array(Math.min(FILE_HEADER_BYTES, fileBytes));
      readFully(file, path, bytes, 0);
      const header = decodeFileHeader(kind, bytes, path);
      const isOurs = header === undefined
        ? isTornHeader(kind, bytes)
        : header.storeId === storeId && header.number === number;
      return isOurs ? fileBytes : undefined;
    });
  } catch {
    return undefined;
  }
}
