import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { open } from "../../mod.ts";
import { assert } from "../assert.ts";
import { keepingEvidence } from "./evidence.ts";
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
export function killWriters(seed, kills, seen, writer = WRITER) {
  return keepingEvidence(async (directory) => {
    const [store, log] = [join(directory, "store"), join(directory, "writers.log")];
    const random = new SeededRandom(seed);
    await (await open(store)).close();
    let state = new Map();
    for (let kill = 0; kill < kills; kill++) {
      const writerSeed = random.below(2 ** 30);
      try {
        const resolved = await runAndKill([writer, store, String(writerSeed)], log, random);
        // Read-only, so that it is the next writer that has to mend what this one left.
        await using db = await open(store, { readOnly: true });
        state = ledgerOf(state, writerSeed, resolved).identify(db, 0);
        seen.kills++;
        seen.resolvedWrites += resolved;
        if (db.stats().segments.length > 0) seen.killsWithSegments++;
      } catch (cause) {
        const failure = `Seed ${seed} failed at kill ${kill}. ${cause.message}`;
        throw new Error(`${failure}\nThe writers' output is in ${log}`, { cause });
      }
    }
  });
}

/** Returns how many writes the writer reported. Some kills come while it opens the store. */
async function runAndKill(args, log, random) {
  const child = new Deno.Command(Deno.execPath(), {
    args: ["run", "-A", ...args],
    env: { NO_COLOR: "1" },
    stdin: "null",
    stdout: "piped",
    stderr: "piped",
  }).spawn();
  const errors = new Response(child.stderr).text();
  const [target, delayMs] = [random.chance(0.2) ? 0 : random.below(400), random.below(15)];
  let output = "";
  let timer;
  const lastCount = () => Number(output.slice(-24).split("\n").at(-2) ?? -1);
  for await (const chunk of child.stdout.pipeThrough(new TextDecoderStream())) {
    output += chunk;
    if (lastCount() >= target) timer ??= setTimeout(() => child.kill("SIGKILL"), delayMs);
  }
  clearTimeout(timer);
  const [{ code, signal }, stderr] = await Promise.all([child.status, errors]);
  const ending = `ended with ${signal ?? `code ${code}`}`;
  const record = `== ${args.join(" ")} ${ending}\n-- stdout\n${output}-- stderr\n${stderr}\n`;
  Deno.writeTextFileSync(log, record, { append: true });
  const wasKilled = timer !== undefined && signal === "SIGKILL";
  assert(wasKilled, `The writer ${ending} before it was killed. ${stderr}`);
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
