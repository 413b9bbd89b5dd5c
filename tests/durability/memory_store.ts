import { MemoryFileSystem } from "./memory_file_system.ts";
import { SeededRandom } from "./seeded_random.ts";
import { Simulation } from "./simulation.ts";

/** A simulated store, for tests that script their own history. Its calls need `finish`. */
export async function memoryStore(fileSystem = new MemoryFileSystem(), options = {}) {
  const simulation = new Simulation(fileSystem, new SeededRandom(1));
  const db = await simulation.openStore({ memtableBytes: 1 << 16, cacheBytes: 0, ...options });
  return {
    db,
    fileSystem,
    simulation,
    finish: (promise) => simulation.finish(promise),
    /** Writes one segment file for each key. */
    async flushEach(...keys) {
      for (const key of keys) {
        await db.put(key, key);
        await simulation.finish(db.flush());
      }
      await simulation.drain();
    },
  };
}

/** The store as it opens after a power failure that spares nothing unsynced. */
export async function afterBlackout(fileSystem) {
  return (await memoryStore(fileSystem.afterPowerLoss(new SeededRandom(1), 0))).db;
}

/** Injects `fault` into the next `times` operations whose kind and path match `pattern`. */
export function inject(fileSystem, pattern, fault = "fail", times = 1) {
  fileSystem.onOperation = ({ kind, path }) =>
    pattern.test(`${kind} ${path}`) && times-- > 0 ? fault : undefined;
}
