import { join } from "node:path";
import { overlaps } from "../keys/key_range.ts";
import { DamageError } from "../errors.ts";
import { MANIFEST_NAME } from "../io/file_names.ts";
import { withFile } from "../io/file_system.ts";
import type { VerifyReport } from "../types.ts";
import { describeFault, type Source, type Surroundings, SYSTEM, withSource } from "./source.ts";
import { verifyTable } from "./verify_table.ts";

/**
 * Checks every checksum and invariant of a stopped store, and changes nothing. Damage is listed in
 * the report. It rejects only if there is no store, it is locked, or its format is newer.
 */
export function verify(
  directory: string,
  { fileSystem, clock }: Surroundings = SYSTEM,
): Promise<VerifyReport> {
  return withSource(fileSystem, directory, "verify", async (source) => {
    const { files, manifest: { layout }, manifestFault } = source;
    const report: VerifyReport = { files: 0, entries: 0, bytes: 0, problems: [] };
    const attempt = (path: string, check: () => void): void => {
      try {
        check();
      } catch (error) {
        report.problems.push(describeFault(error, path));
      }
    };
    if (manifestFault !== undefined) report.problems.push(manifestFault);
    else attempt(directory, () => verifyManifest(source, report));
    attempt(directory, () => verifyLogs(source, report));
    // A file that a sound manifest does not list is no part of the store.
    const ids = manifestFault === undefined ? layout.files.keys() : source.numbers("segment");
    for (const id of ids) {
      attempt(files.path(id), () => verifyTable(source, id, report));
      files.close(id);
      await clock.turn();
    }
    return report;
  });
}

function verifyManifest({ fileSystem, directory, manifest }: Source, report: VerifyReport): void {
  const path = join(directory, MANIFEST_NAME);
  report.files++;
  report.bytes += withFile(fileSystem, path, "read", (file) => file.size());
  const segmentIds = new Set<number>();
  for (const zone of manifest.layout.zones) {
    for (const { id, file } of zone.segments) {
      if (segmentIds.has(id)) throw new DamageError(path, `two segments have the id ${id}`);
      if (!overlaps(zone, file.range)) {
        throw new DamageError(path, `segment ${id} lies outside the range of its file`);
      }
      segmentIds.add(id);
    }
  }
}

/** A torn tail is not a problem: opening drops it, and no write in it had been synced. */
function verifyLogs(source: Source, report: VerifyReport): void {
  for (const { memtable, intactBytes } of source.replay().kept) {
    report.files++;
    report.entries += memtable.entryCount;
    report.bytes += intactBytes;
  }
}
