// Counts what histories really go through, so that a test can insist on it.

export function newCoverage() {
  return {
    crashPoints: 0,
    crashPointsInRecovery: 0,
    crashedCheckpoints: 0,
    flushes: 0,
    compressedFlushes: 0,
    merges: 0,
    format1Files: 0,
    toLeveled: 0,
    toTiered: 0,
    manifestRewrites: 0,
    rotationsDuringSyncs: 0,
    overtakenJobs: 0,
    lostJobs: 0,
    tornLogs: 0,
    kills: 0,
    powerLosses: 0,
    rangeDeletes: 0,
    expiries: 0,
    conditionsMet: 0,
    conflicts: 0,
    snapshots: 0,
    checkpoints: 0,
    refusals: 0,
  };
}

export function noteStore(seen, db, simulation) {
  const { totals, switches } = db.stats();
  seen.flushes += totals.flushes;
  seen.merges += totals.merges;
  seen.toLeveled += switches.toLeveled;
  seen.toTiered += switches.toTiered;
  seen.overtakenJobs += simulation.overtakings;
}

export function noteOperation(seen, { kind, path }, simulation) {
  if (kind === "rename" && path === "/store/MANIFEST.next") seen.manifestRewrites++;
  if (!/^\/store\/.*\.wal$/.test(path)) return;
  if (kind === "create" && simulation.syncs.length > 0) seen.rotationsDuringSyncs++;
  if (kind === "truncate") seen.tornLogs++;
}

export function noteJob(seen, job, { file }, isLost) {
  if (isLost) seen.lostJobs++;
  if (job.type !== "flush" || job.rangeOffsets.length > 0) return;
  if (job.settings.compression === "lz4" && file?.bytes < job.logBytes / 2) {
    seen.compressedFlushes++;
  }
}
