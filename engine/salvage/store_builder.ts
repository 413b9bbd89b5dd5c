import { join } from "node:path";
import { EMPTY } from "../encoding/bytes.ts";
import type { EntryView } from "../entries/entry.ts";
import { ALL_KEYS, END_OF_KEYS } from "../keys/key_range.ts";
import { filePath, MANIFEST_NAME, NEXT_MANIFEST_NAME } from "../io/file_names.ts";
import { createSynced, type File, type FileSystem, removeIfPossible } from "../io/file_system.ts";
import { MIB } from "../limits.ts";
import { Layout, Zone } from "../metadata/layout.ts";
import { encodeManifest, writeManifest } from "../metadata/manifest.ts";
import { resolveOptions } from "../arguments/options.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import { type TableSettings, TableWriter } from "../sstable/table_writer.ts";

const FILE_BYTES = 16 * MIB;
/** Counted for each entry, so that a file of tiny entries has a bounded index and filter too. */
const ENTRY_OVERHEAD_BYTES = 8;
const LOG = 1;

/** Writes live entries, given in key order, as a new store of segments that do not overlap. */
export class StoreBuilder {
  entries = 0;
  private readonly settings: TableSettings = {
    ...resolveOptions(),
    storeId: crypto.getRandomValues(new Uint32Array(1))[0],
  };
  private readonly finished: FileInfo[] = [];
  private readonly created: string[] = [];
  private current: { file: File; writer: TableWriter; bytes: number } | undefined;

  /** `directory` must be empty, and locked by the caller. */
  constructor(private readonly fileSystem: FileSystem, private readonly directory: string) {}

  add(entry: EntryView): void {
    if (this.current === undefined) {
      const id = this.finished.length + 1;
      const file = this.fileSystem.open(this.newPath("segment", id), "create");
      this.current = { file, writer: new TableWriter(file, id, this.settings), bytes: 0 };
    }
    this.current.writer.add(entry);
    this.entries++;
    this.current.bytes += entry.keyEnd - entry.keyStart + entry.valueEnd - entry.valueStart +
      ENTRY_OVERHEAD_BYTES;
    if (this.current.bytes >= FILE_BYTES) this.finishFile();
  }

  /** The manifest comes last, so that a repair that was cut short cannot pass for a whole one. */
  finish(): void {
    const { fileSystem, directory, settings: { storeId } } = this;
    this.finishFile();
    createSynced(fileSystem, this.newPath("log", LOG), EMPTY);
    fileSystem.syncDirectory(directory);
    const layout = new Layout(this.zones());
    const synced = { log: LOG, bytes: 0 };
    // What has been repaired no longer stands at any place in a replicated stream.
    const manifest = { storeId, firstLog: LOG, synced, position: EMPTY, layout };
    writeManifest(fileSystem, directory, encodeManifest(manifest));
  }

  /** Removes all that was written, so that the directory can be used for another try. */
  abandon(): void {
    this.closeFile();
    const manifests = [MANIFEST_NAME, NEXT_MANIFEST_NAME].map((name) => join(this.directory, name));
    for (const path of [...manifests, ...this.created]) removeIfPossible(this.fileSystem, path);
  }

  private newPath(kind: "log" | "segment", number: number): string {
    const path = filePath(this.directory, kind, number);
    this.created.push(path);
    return path;
  }

  private finishFile(): void {
    const info = this.current?.writer.finish([], false);
    if (info !== undefined) this.finished.push(info);
    this.closeFile();
  }

  private closeFile(): void {
    const file = this.current?.file;
    this.current = undefined;
    file?.close();
  }

  private zones(): Zone[] {
    const { finished } = this;
    if (finished.length === 0) return [new Zone(ALL_KEYS, [])];
    return finished.map((file, i) => {
      const start = i === 0 ? EMPTY : file.range.start;
      const { id, bytes, entries } = file;
      return new Zone({ start, end: finished[i + 1]?.range.start ?? END_OF_KEYS }, [
        {
          id,
          file,
          strategy: "tiered",
          bytes,
          entries,
          tombstones: 0,
          hiddenBytes: 0,
          overwrittenBytes: 0,
        },
      ]);
    });
  }
}
