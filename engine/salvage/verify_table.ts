import { EMPTY } from "../encoding/bytes.ts";
import { type EntryView, EXPIRING_VALUE } from "../entries/entry.ts";
import { hashKey } from "../encoding/hash.ts";
import { encloses } from "../keys/key_range.ts";
import { DamageError } from "../errors.ts";
import type { FileInfo } from "../sstable/file_info.ts";
import { Table } from "../sstable/table.ts";
import type { VerifyReport } from "../types.ts";
import { readCheckedBlock } from "./checked_block.ts";
import { indexedRange } from "./remains.ts";
import { describeFault, type Source } from "./source.ts";

/** Damaged blocks of one file beyond this many are counted, not listed. */
const MAX_LISTED_BLOCKS = 8;

/** What the entries of a file have shown so far. */
interface Findings {
  firstKey: Uint8Array | undefined;
  lastExpiryMs: number | undefined;
  keysNotInFilter: number;
  damagedBlocks: number;
}

/** Adds one segment file to the report. Throws damage after which there is no more to check. */
export function verifyTable(source: Source, id: number, report: VerifyReport): void {
  const { files, manifest: { storeId, layout } } = source;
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
  const table = new Table(files, storeId, id, bytes);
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

function readBlocks({ files }: Source, table: Table, report: VerifyReport): Findings {
  const findings: Findings = {
    firstKey: undefined,
    lastExpiryMs: undefined,
    keysNotInFilter: 0,
    damagedBlocks: 0,
  };
  for (let block = 0; block < table.index.blockCount; block++) {
    try {
      const entries = readCheckedBlock(files, table.id, table.index, block);
      for (const entry of entries) observe(entry, table, findings);
      report.entries += entries.length;
    } catch (error) {
      const fault = describeFault(error, table.path);
      if (++findings.damagedBlocks <= MAX_LISTED_BLOCKS) report.problems.push(fault);
    }
  }
  return findings;
}

function observe(entry: EntryView, { filter }: Table, findings: Findings): void {
  findings.firstKey ??= entry.copyKey();
  if (entry.kind === EXPIRING_VALUE) {
    findings.lastExpiryMs = Math.max(findings.lastExpiryMs ?? 0, entry.expiresAtMs);
  }
  if (filter?.mayContain(hashKey(entry.bytes, entry.keyStart, entry.keyEnd)) === false) {
    findings.keysNotInFilter++;
  }
}

function disagreements(info: FileInfo, { index }: Table, findings: Findings): string[] {
  const { firstKey, lastExpiryMs } = findings;
  const range = indexedRange(index, firstKey ?? EMPTY);
  const agreements = {
    "its number of entries": info.entries === index.entries[index.blockCount],
    "its key range": range && encloses(info.range, range) && encloses(range, info.range),
    "its range tombstones": info.hasRangeTombstones === (index.deleted.ranges.length > 0),
    "its last expiry time": info.expiry.at(-1)?.atMs === lastExpiryMs,
  };
  return Object.entries(agreements).filter(([, holds]) => !holds).map(([subject]) => subject);
}
