import { createSynced } from "../../engine/io/file_system.ts";
import { assertEquals } from "../assert.ts";
import { MemoryFileSystem } from "./memory_file_system.ts";
import { SeededRandom } from "./seeded_random.ts";

/** A disk of two-byte blocks, with the durable file `/d/a`, which is open. */
function disk() {
  const fileSystem = new MemoryFileSystem(2);
  fileSystem.makeDirectory("/d");
  createSynced(fileSystem, "/d/a", Uint8Array.of(1, 1));
  fileSystem.syncDirectory("/d");
  return { fileSystem, file: fileSystem.open("/d/a", "update") };
}

function outcomes(fileSystem, look = (copy) => copy.readFile("/d/a").join("")) {
  const random = new SeededRandom(1);
  const seen = Array.from({ length: 200 }, () => look(fileSystem.afterPowerLoss(random)));
  return [...new Set(seen)].sort();
}

Deno.test("unsynced blocks survive power loss independently, and gaps read as zeros", () => {
  const { fileSystem, file } = disk();
  file.write(Uint8Array.of(2, 2, 3, 3), 2);
  const possible = ["11", "110000", "110033", "112200", "112233"];
  assertEquals(outcomes(fileSystem), possible);
  assertEquals(outcomes(fileSystem.afterKill()), possible);
  file.sync();
  assertEquals(outcomes(fileSystem), ["112233"]);
});

Deno.test("unsynced directory entries survive power loss independently", () => {
  const { fileSystem } = disk();
  createSynced(fileSystem, "/d/b", Uint8Array.of(2));
  fileSystem.remove("/d/a");
  assertEquals(outcomes(fileSystem, (copy) => copy.names("/d").join("")), ["", "a", "ab", "b"]);
});

Deno.test("an asynchronous sync covers only the writes made before it began", async () => {
  const { fileSystem, file } = disk();
  file.write(Uint8Array.of(2, 2), 0);
  const syncing = file.syncAsync();
  assertEquals(outcomes(fileSystem), ["11", "22"]);
  file.write(Uint8Array.of(3, 3), 0);
  await syncing;
  assertEquals(outcomes(fileSystem), ["22", "33"]);
});

Deno.test("data whose sync failed stays readable, and no later sync writes it", async () => {
  const { fileSystem, file } = disk();
  file.write(Uint8Array.of(2, 2), 0);
  fileSystem.onOperation = () => "fail";
  await file.syncAsync().catch(() => fileSystem.onOperation = () => undefined);
  file.sync();
  assertEquals(fileSystem.readFile("/d/a").join(""), "22");
  assertEquals(outcomes(fileSystem), ["11"]);
});
