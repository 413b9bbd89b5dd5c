import type { FileInfo } from "../sstable/file_info.ts";
import type { TableCache } from "../cache/table_cache.ts";
import type { Strategy } from "../types.ts";
import { type FileUse, isAmong, Layout, totalBytes, type Zone } from "./layout.ts";
import type { Manifest } from "./manifest.ts";
import { withIndexOf } from "./survey.ts";
import { type Flushed, ZoneEditor } from "./zone_editor.ts";
import { cutOversized, joinUndersized, minZoneBytes, targetZoneBytes } from "./zone_sizing.ts";

/** What a merge made of one zone's segments. */
export interface Replacement {
  readonly inputs: readonly FileInfo[];
  readonly strategy: Strategy;
}

/**
 * Holds the current layout, and applies flushes, merges and switches to it. A change is visible to
 * reads at once, as its files are already synced; the manifest follows.
 */
export class Tracker {
  layout: Layout;
  /** Counts changes, so that the manifest can tell whether it is behind. */
  version = 0;
  /** Files that the layout has dropped, and that are still on disk. */
  readonly obsolete = new Map<number, Pick<FileInfo, "id" | "bytes">>();
  /** Those of them that a follower was holding when they were last looked at. */
  readonly followed = new Set<number>();
  /**
   * The files that a running merge reads. They stay on disk even if a range delete drops them, and
   * no zones are joined, so that the merge's own still end where they did when it was planned.
   */
  readonly mergeInputs = new Set<number>();
  readonly minZoneBytes: number;
  private readonly editor: ZoneEditor;
  private readonly firstLiveBytes = new WeakMap<FileInfo, number>();

  constructor(
    zones: readonly Zone[],
    /** The oldest log whose writes are not in the layout. */
    public firstLog: number,
    /** The last replication position in the logs before that. */
    public position: Uint8Array,
    public nextFileId: number,
    private readonly tables: TableCache,
    memtableBytes: number,
  ) {
    this.layout = new Layout(zones);
    this.minZoneBytes = minZoneBytes(memtableBytes);
    const lastId = zones.flatMap((zone) => zone.segments).reduce(
      (max, { id }) => Math.max(max, id),
      0,
    );
    this.editor = new ZoneEditor(tables, this.minZoneBytes, lastId + 1);
  }

  get targetZoneBytes(): number {
    return targetZoneBytes(this.layout.bytes, this.minZoneBytes);
  }

  /**
   * The share of a file that its segments have lost. It is measured from when a merge wrote it, as
   * a large block at a zone's edge may count for none of them, and no rewrite would change that.
   */
  strandedShare({ file, liveBytes }: FileUse): number {
    return 1 - liveBytes / Math.max(1, this.firstLiveBytes.get(file) ?? file.bytes);
  }

  /** Adds the file that the oldest log was flushed to, if anything of it was left to write. */
  addFlush(flushed: Flushed | undefined, position: Uint8Array | undefined): void {
    const { layout: { zones }, editor } = this;
    const file = flushed?.file;
    withIndexOf(this.tables, file, () => {
      this.install(
        zones.flatMap((zone) => flushed ? editor.addFlushed(zone, flushed) : zone),
        file,
      );
    });
    this.firstLog++;
    this.position = position ?? this.position;
  }

  addMerge(output: FileInfo | undefined, replacements: ReadonlyMap<Zone, Replacement>): void {
    const replace = (zone: Zone): Zone => {
      const replaced = replacements.get(zone);
      return replaced
        ? this.editor.replace(zone, replaced.inputs, output, replaced.strategy)
        : zone;
    };
    withIndexOf(this.tables, output, () => this.install(this.layout.zones.map(replace), output));
    // Unless a range delete has meanwhile stranded a part of it, all of the output is live.
    const isWhole = [...replacements].every(([{ segments }, { inputs }]) =>
      segments.some((segment) => isAmong(segment, inputs))
    );
    const use = output && this.layout.files.get(output.id);
    if (use && isWhole) this.firstLiveBytes.set(use.file, use.liveBytes);
  }

  /** In a follower: takes over what the writer has committed. */
  adopt({ layout, firstLog, position }: Manifest): void {
    [this.firstLog, this.position] = [firstLog, position];
    this.replaceLayout(layout);
  }

  /** Switches zones with no rewrite. */
  relabel({ tiered, leveled }: Record<Strategy, readonly Zone[]>): void {
    if (tiered.length + leveled.length === 0) return;
    const labelled = new Map([
      ...tiered.map((zone) => [zone, zone.labelled("tiered")] as const),
      ...leveled.map((zone) => [zone, zone.labelled("leveled")] as const),
    ]);
    this.install(this.layout.zones.map((zone) => labelled.get(zone) ?? zone));
  }

  private install(edited: readonly Zone[], added?: FileInfo): void {
    const targetBytes = targetZoneBytes(totalBytes(edited), this.minZoneBytes);
    let zones = edited.flatMap((zone) => cutOversized(zone, targetBytes, this.tables, this.editor));
    if (this.mergeInputs.size === 0) zones = joinUndersized(zones, targetBytes, this.editor);
    this.replaceLayout(new Layout(zones), added);
  }

  private replaceLayout(layout: Layout, added?: FileInfo): void {
    const candidates = Array.from(this.layout.files.values(), (use) => use.file);
    this.layout = layout;
    for (const file of added ? [...candidates, added] : candidates) {
      if (!this.layout.files.has(file.id)) this.obsolete.set(file.id, file);
    }
    this.version++;
  }
}
