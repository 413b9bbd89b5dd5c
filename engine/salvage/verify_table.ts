import { EMPTY } from "../encoding/bytes.ts";
import { hashKey } from "../encoding/hash.ts";
import { type EntryView, EXPIRING_VALUE } from "../entries/entry.ts";
import { DamageError } from "../errors.ts";
import { encloses } from "../keys/key_range.ts";
import { mayContain } from "../sstable/bloom_filter.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import type { Table } from "../sstable/table.ts";
import type { VerifyReport } from "../types.ts";
import { type ListedBlock, readCheckedBlock } from "./checked_block.ts";
import { readCheckedPiece } from "./checked_piece.ts";
import { remainingRange } from "./remains.ts";
import { describeFault, type Source } from "./source.ts";

/** Damaged blocks of one file beyond this many are counted, not listed. */
const MAX_LISTED_BLOCKS = 8;

/** What the entries of a file have shown so far. */
interface Findings {
  readonly blocks: ListedBlock[];
  firstKey: Uint8Array | undefined;
  lastExpiryMs: number | undefined;
  keysNotInFilter: number;
  damagedBlocks: number;
}

/** Adds one segment file to the report. Throws damage after which there is no more to check. */
export function verifyTable(source: Source, id: number, report: VerifyReport): void {
  const { files, tables, manifest: { layout } } = source;
  const path = files.path(id);
  const note = (problem: string): void => {
    report.problems.push(describeFault(new DamageError(path, problem), path));
  };
  const info = layout.files.get(id)?.file;
  const size = files.size(id);
  const bytes = info?.bytes ?? size;
  report.files++;
  if (size !== bytes) note(`it has ${size} bytes, and the manifest says ${bytes}`);
  if (size < bytes) return;
  const table = tables.table({ id, bytes });
  const findings = readBlocks(source, table, report);
  const { keysNotInFilter, damagedBlocks } = findings;
  report.bytes += bytes;
  if (damagedBlocks > MAX_LISTED_BLOCKS) note(`${damagedBlocks} of its blocks are unreadable`);
  if (keysNotInFilter > 0) note(`its filter denies ${keysNotInFilter} of its keys`);
  if (info === undefined || damagedBlocks > 0) return;
  for (const subject of disagreements(info, table, findings)) {
    note(`it disagrees with the manifest about ${subject}`);
  }
}

function readBlocks({ files, tables }: Source, table: Table, report: VerifyReport): Findings {
  const findings: Findings = {
    blocks: [],
    firstKey: undefined,
    lastExpiryMs: undefined,
    keysNotInFilter: 0,
    damagedBlocks: 0,
  };
  const attempt = <T>(read: () => T): T | undefined => {
    try {
      return read();
    } catch (error) {
      const fault = describeFault(error, table.path);
      if (++findings.damagedBlocks <= MAX_LISTED_BLOCKS) report.problems.push(fault);
      return undefined;
    }
  };
  for (let piece = 0; piece < table.index.pieceCount; piece++) {
    const blocks = attempt(() => readCheckedPiece(tables, table, piece)) ?? [];
    // Nothing else is read through `tables` until the next piece, so the filter stays in place.
    const filter = attempt(() => tables.filter(table, piece).view()) ?? EMPTY;
    findings.blocks.push(...blocks);
    for (const block of blocks) {
      const entries = attempt(() => readCheckedBlock(files, table.id, block)) ?? [];
      for (const entry of entries) observe(entry, filter, table.hashSeed, findings);
      report.entries += entries.length;
    }
  }
  return findings;
}

function observe(entry: EntryView, filter: Uint8Array, seed: number, findings: Findings): void {
  findings.firstKey ??= entry.copyKey();
  if (entry.kind === EXPIRING_VALUE) {
    findings.lastExpiryMs = Math.max(findings.lastExpiryMs ?? 0, entry.expiresAtMs);
  }
  const hash = hashKey(entry.keySource, entry.keyStart, entry.keyEnd, seed);
  if (!mayContain(filter, 0, filter.length, hash)) findings.keysNotInFilter++;
}

function disagreements(info: FileInfo, { index }: Table, findings: Findings): string[] {
  const { blocks, firstKey, lastExpiryMs } = findings;
  const range = remainingRange({ blocks, deleted: index.deleted }, firstKey ?? EMPTY);
  const agreements = {
    "its number of entries": info.entries === index.entries[index.pieceCount],
    "its key range": range && encloses(info.range, range) && encloses(range, info.range),
    "its range tombstones": info.hasRangeTombstones === (index.deleted.ranges.length > 0),
    "its last expiry time": info.expiry.at(-1)?.atMs === lastExpiryMs,
  };
  return Object.entries(agreements).filter(([, holds]) => !holds).map(([subject]) => subject);
}
