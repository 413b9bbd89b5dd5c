import { repair } from "../../engine/salvage/repair.ts";
import { assertEquals, assertGreater } from "../assert.ts";
import { ManualClock } from "../support/manual_clock.ts";
import { keysOf } from "../support/stores.ts";
import { READING_KINDS } from "./memory_file_system.ts";
import { memoryStore } from "./memory_store.ts";
import { SeededRandom } from "./seeded_random.ts";
import { Simulation } from "./simulation.ts";

Deno.test("a repair cut short by power loss leaves a whole store, or no manifest", async () => {
  const { db, fileSystem, finish, flushEach } = await memoryStore();
  await flushEach("a", "b");
  await finish(db.close());
  const random = new SeededRandom(1);
  const crash = () => Array.from({ length: 20 }, () => fileSystem.afterPowerLoss(random));
  const during = [];
  fileSystem.onOperation = ({ kind }) => void (READING_KINDS.has(kind) || during.push(...crash()));
  await repair("/store", "/repaired", { fileSystem, clock: new ManualClock() });
  const withManifest = during.filter((disk) => disk.names("/repaired")?.includes("MANIFEST"));
  assertGreater(withManifest.length, 0);
  for (const disk of [...withManifest, ...crash()]) {
    const repaired = await new Simulation(disk, random).openStore({ readOnly: true }, "/repaired");
    assertEquals(keysOf(repaired.scanSync()), ["a", "b"]);
  }
});
