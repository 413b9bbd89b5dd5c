import { assert, assertEquals } from "../assert.ts";
import { assertHolds, isSame, Ledger, liveValue } from "./ledger.ts";
import { READING_KINDS } from "./memory_file_system.ts";
import { Simulation } from "./simulation.ts";

/** Nothing and everything are as likely as any mixture to be what breaks. */
const SURVIVALS = [0, 0.3, 0.5, 0.5, 0.7, 0.9, 1];
/** The share of crash points whose recovery is in turn crashed at each of its operations. */
const DEEP_SHARE = 0.04;

/** The disk as a power failure at this moment leaves it, and what the store owes then. */
export class CrashPoint {
  constructor(simulation, ledger, random, label) {
    this.fileSystem = simulation.fileSystem.afterPowerLoss(random, random.pick(SURVIVALS));
    this.ledger = ledger.afterPowerLoss();
    this.elapsedMs = simulation.clock.elapsedMs;
    Object.assign(this, { random, label });
  }

  /** `seen` counts this crash point, and those that it leads to. */
  async check(options, seen, isDeep = this.random.chance(DEEP_SHARE)) {
    const simulation = new Simulation(this.fileSystem, this.random, this.elapsedMs);
    seen.crashPoints++;
    try {
      if (this.backup !== undefined) await this.#checkBackup(simulation, seen);
      if (isDeep) await this.#recoverUnderFire(simulation, options, seen);
      else await this.#recover(simulation, options);
    } catch (cause) {
      throw new Error(`After power loss ${this.label}: ${cause.message}`, { cause });
    }
  }

  async #recover(simulation, options) {
    const db = await simulation.openStore(options);
    const nowMs = simulation.clock.nowMs();
    const state = this.ledger.identify(db, nowMs);
    const key = this.random.pick([...this.ledger.latest.keys()]) ?? "";
    assert(isSame(db.getSync(key), liveValue(state, key, nowMs)), `get and scan differ on ${key}`);
    return { db, state };
  }

  /** Loses power before each operation of recovery, after it, and around the next synced write. */
  async #recoverUnderFire(simulation, options, seen) {
    const points = [];
    let { ledger } = this;
    const crash = (label) => points.push(new CrashPoint(simulation, ledger, this.random, label));
    this.fileSystem.onOperation = ({ kind, path }) => {
      if (!READING_KINDS.has(kind)) crash(`and again before ${kind} ${path}`);
    };
    const { db, state } = await this.#recover(simulation, options);
    seen.crashPointsInRecovery += points.length;
    ledger = new Ledger(state);
    const operations = [{ type: "put", key: "later", value: Uint8Array.of(48) }];
    ledger.add(operations, 0);
    await simulation.finish(db.batch(operations, { sync: true }));
    ledger.acknowledge(1, true);
    crash("and again after the next write");
    for (const point of points) await point.check(options, seen, false);
  }

  /** A checkpoint is whole from the moment that it has a manifest, and is refused until then. */
  async #checkBackup(simulation, seen) {
    const { directory, state, isFinished, mayBeUndone } = this.backup;
    const hasManifest = this.fileSystem.names(directory)?.includes("MANIFEST");
    let db;
    seen.crashedCheckpoints++;
    try {
      db = await simulation.openStore(
        { readOnly: true, memtableBytes: 4096, cacheBytes: 0 },
        directory,
      );
    } catch (error) {
      if (isFinished || (hasManifest && !mayBeUndone)) throw error;
      return assertEquals(["CORRUPTION", "INVALID_ARGUMENT"].includes(error.code), true);
    }
    assertHolds(db, state, simulation.clock.nowMs());
  }
}
