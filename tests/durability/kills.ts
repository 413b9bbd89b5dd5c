import { fileURLToPath } from "node:url";
import { open } from "../../mod.ts";
import { assertEquals } from "../assert.ts";
import { scratchDirectory } from "../support/stores.ts";
import { Ledger } from "./ledger.ts";
import { RandomWrites } from "./random_writes.ts";
import { SeededRandom } from "./seeded_random.ts";

const WRITER = fileURLToPath(new URL("./killed_writer.ts", import.meta.url));
/** One store takes this many kills in a row, so that each writer recovers from the one before. */
export const KILLS_PER_STORE = 10;

/** The endless writes of one writer. Expiry is left out, since real time is not seeded. */
export function* writesOf(seed) {
  const random = new SeededRandom(seed);
  const writes = new RandomWrites(random);
  for (let count = 0;; count++) {
    const drawn = random.chance(0.5) ? [writes.operation()] : writes.batch();
    // A key that is never written again, or later writes would cover up a loss.
    const operations = [...drawn, writes.put(`once/${seed}/${count}`, 8)];
    yield {
      operations: operations.map(({ ttlMs: _, ...rest }) => rest),
      sync: random.chance(0.02),
    };
  }
}

/** Kills writers of a new store, and checks it after each. `seen` counts what occurred. */
export async function killWriters(seed, kills, seen) {
  using directory = scratchDirectory();
  const random = new SeededRandom(seed);
  await (await open(directory.path)).close();
  let state = new Map();
  for (let kill = 0; kill < kills; kill++) {
    const writerSeed = random.below(2 ** 30);
    try {
      const resolved = await runAndKill(directory.path, writerSeed, random);
      // Read-only, so that it is the next writer that has to mend what this one left.
      await using db = await open(directory.path, { readOnly: true });
      state = ledgerOf(state, writerSeed, resolved).identify(db, 0);
      seen.kills++;
      seen.resolvedWrites += resolved;
      if (db.stats().segments.length > 0) seen.killsWithSegments++;
    } catch (cause) {
      throw new Error(`Seed ${seed} failed at kill ${kill}. ${cause.message}`, { cause });
    }
  }
}

/** Returns how many writes the writer reported. Some kills come while it opens the store. */
async function runAndKill(directory, writerSeed, random) {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", WRITER, directory, String(writerSeed)],
    stdin: "null",
    stdout: "piped",
  }).spawn();
  const [target, delayMs] = [random.chance(0.2) ? 0 : random.below(400), random.below(15)];
  let output = "";
  let timer;
  const lastCount = () => Number(output.slice(-24).split("\n").at(-2) ?? -1);
  for await (const chunk of child.stdout.pipeThrough(new TextDecoderStream())) {
    output += chunk;
    if (lastCount() >= target) timer ??= setTimeout(() => child.kill("SIGKILL"), delayMs);
  }
  clearTimeout(timer);
  assertEquals((await child.status).signal, "SIGKILL", "The writer ended before it was killed");
  return lastCount();
}

/** Every reported write must be there. One more may be, which was made but not yet reported. */
function ledgerOf(state, writerSeed, resolved) {
  const ledger = new Ledger(state);
  const batches = Array.from(writesOf(writerSeed).take(resolved + 1), (write) => write.operations);
  ledger.add(batches.slice(0, resolved).flat(), 0);
  ledger.acknowledge(1, false);
  ledger.add(batches[resolved], 0);
  return ledger;
}
