import type { Settings } from "../arguments/options.ts";
import { compareKeys } from "../encoding/bytes.ts";
import { AmethystError } from "../errors.ts";
import type { Clock } from "../io/clock.ts";
import { fileNumbers, filePath } from "../io/file_names.ts";
import { type FileSystem, type Lock, readFully, withFile } from "../io/file_system.ts";
import { addressOf, Home } from "../io/home.ts";
import { KIB } from "../limits.ts";
import type { Memtable } from "../memtable/memtable.ts";
import { type Manifest, readManifest } from "../metadata/manifest.ts";
import { checkOpen, type StoreState } from "../metadata/store_state.ts";
import { checkSegmentFilesExist, holdsStore, noStoreError } from "./directory.ts";
import { assemble, type Recovered } from "./recover.ts";
import { replayLogs } from "./replay.ts";

/** A failure that comes this often while the manifest stays the same is not the writer's doing. */
const MOST_TRIES_PER_MANIFEST = 4;
const RETRY_MS = 10;
const MOST_TRIES = 1000;
const COMPARED_BYTES = 4 * KIB;

/** Opens a store beside its writer, if it has one. It takes no lock on the directory, and changes nothing. */
export async function follow(
  directory: string,
  settings: Settings,
  system: FileSystem,
  clock: Clock,
): Promise<Recovered> {
  if (!holdsStore(system, directory, system.list(directory) ?? [])) throw noStoreError(directory);
  const fileSystem = new Home(system, addressOf(system, directory, false));
  const follower = new Follower({ directory, settings, fileSystem, clock });
  try {
    await follower.refresh();
  } catch (error) {
    follower.release();
    throw error;
  }
  return { state: follower.state!, lock: follower, log: undefined, follower };
}

/**
 * Reads a store as recovery would after a kill: the manifest, and then the logs that it names. The
 * writer may remove a file in between. It has then replaced the manifest, and that is read instead.
 */
class Follower implements Lock {
  state: StoreState | undefined;
  /** By file: the shared lock that keeps the writer from removing it. */
  private readonly locks = new Map<number, Lock>();

  constructor(
    private readonly base: Pick<StoreState, "directory" | "settings" | "fileSystem" | "clock">,
  ) {}

  async refresh(): Promise<void> {
    const { directory, fileSystem, clock } = this.base;
    let last = "", repeats = 0;
    for (let tries = 1;; tries++) {
      if (this.state !== undefined) checkOpen(this.state);
      const manifest = readManifest(fileSystem, directory);
      try {
        return this.moveTo(manifest);
      } catch (error) {
        const files = `${manifest.firstLog} ${[...manifest.layout.files.keys()]}`;
        [last, repeats] = [files, files === last ? repeats + 1 : 1];
        if (repeats === MOST_TRIES_PER_MANIFEST) throw error;
        if (tries === MOST_TRIES) {
          throw new AmethystError(
            "IO",
            `Cannot follow "${directory}": its files change faster than they can be read.`,
          );
        }
      }
      await (repeats > 1 ? clock.sleep(RETRY_MS) : clock.turn());
    }
  }

  /** Lets go of the files and memtables that neither the present nor any reader has. */
  releaseUnused(): void {
    const { tracker, pins, tables, memtables } = this.state!;
    if (this.locks.size > tracker.layout.files.size) {
      const layouts = [tracker.layout, ...pins.layouts()];
      for (const [id, lock] of this.locks) {
        if (layouts.some(({ files }) => files.has(id))) continue;
        tables.forget(id);
        tracker.obsolete.delete(id);
        this.locks.delete(id);
        lock.release();
      }
    }
    const pinned = pins.memtables();
    memtables.reclaim(pinned);
    memtables.trim(pinned);
  }

  release(): void {
    for (const lock of this.locks.values()) lock.release();
    this.locks.clear();
  }

  /** If this throws, the newest memtable may have grown, which still leaves a moment of the store. */
  private moveTo(manifest: Manifest): void {
    const { state, base: { directory, fileSystem, settings } } = this;
    if (state !== undefined && state.storeId !== manifest.storeId) {
      throw new AmethystError("IO", `Cannot follow "${directory}": it now holds another store.`);
    }
    const held = [...manifest.layout.files.keys()].filter((id) => this.hold(id));
    // Only now, as a file may have gone between being opened and being locked.
    const names = fileSystem.list(directory) ?? [];
    checkSegmentFilesExist(directory, names, manifest);
    if (held.length < manifest.layout.files.size) throw new Error("one of its files is locked");
    const begun = state?.memtables.views.map((view) => view.memtable)
      .filter((memtable) => memtable.logNumber >= manifest.firstLog && this.isStillInLog(memtable));
    const replay = replayLogs(
      fileSystem,
      directory,
      manifest,
      fileNumbers(names, "log"),
      settings,
      begun,
    );
    if (state === undefined) {
      this.state = assemble(this.base, manifest, replay, 0);
    } else {
      state.tracker.adopt(manifest);
      state.memtables.adopt(replay.kept.map((log) => log.memtable));
    }
    this.releaseUnused();
  }

  /** A writer goes back over the end of its log after a write or a sync has failed. */
  private isStillInLog({ logNumber, arena }: Memtable): boolean {
    const { fileSystem, directory } = this.base;
    const path = filePath(directory, "log", logNumber);
    const held = arena.view().subarray(-COMPARED_BYTES);
    return withFile(fileSystem, path, "read", (file) => {
      if (file.size() < arena.length) return false;
      const stored = new Uint8Array(held.length);
      readFully(file, path, stored, arena.length - held.length);
      return compareKeys(stored, held) === 0;
    });
  }

  /** Returns false if the file is gone, or is being removed. */
  private hold(id: number): boolean {
    if (this.locks.has(id)) return true;
    const { fileSystem, directory } = this.base;
    const path = filePath(directory, "segment", id);
    const lock = fileSystem.identify(path) === undefined ? undefined : fileSystem.lock(path, false);
    if (lock !== undefined) this.locks.set(id, lock);
    return lock !== undefined;
  }
}
