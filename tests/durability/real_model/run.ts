// A model test with real Workers, files and time. It uses only what users can: mod.ts and `verify`.
import { join } from "node:path";
import { MAIN, succeed } from "../../cli/process.ts";
import { allFinished, keepingEvidence } from "../evidence.ts";
import { SeededRandom } from "../seeded_random.ts";
import { KEY_SHAPES } from "./keys.ts";
import { SCALES } from "./plan.ts";
import { drawStep, STEP_NAMES } from "./steps.ts";
import { Subject } from "./subject.ts";

export const MODEL_REPLAY_FLAGS = "--crash-points 0 --kills 0 --models 1";
const STEPS_PER_STORE = 150;
const HUNG_AFTER_MS = 120_000;

export function newModelCoverage() {
  const zeros = (names) => Object.fromEntries(names.map((name) => [name, 0]));
  const counts = zeros(["seeds", "flushes", "merges", "mostKeysPerFile"]);
  return { ...counts, shapes: zeros(Object.keys(KEY_SHAPES)), steps: zeros(STEP_NAMES) };
}

/** Runs a store of each of `scales`, all at once. `seen` counts what occurred. */
export async function runModel(seed, seen, scales = Object.keys(SCALES)) {
  const seeds = new SeededRandom(seed);
  await keepingEvidence((directory) =>
    allFinished(
      scales.map((scale) => {
        const random = new SeededRandom(seeds.below(2 ** 30));
        return runStore(new Subject(join(directory, scale), scale, random, seen), seen);
      }),
    )
  );
  seen.seeds++;
}

async function runStore(subject, seen) {
  await attempt(subject, "open", () => subject.open());
  await attempt(subject, "the load", () => subject.load());
  for (let count = 0; count < STEPS_PER_STORE; count++) {
    const { name, take } = drawStep(subject.random);
    await attempt(subject, `step ${count}, ${name}`, () => take(subject));
    seen.steps[name]++;
  }
  await attempt(subject, "close", () => subject.close());
  await attempt(subject, "the last open", () => subject.open().then(() => subject.close()));
  await attempt(subject, "verify", () => verify(subject.path));
  for (const shape of subject.plan.shapes) seen.shapes[shape]++;
}

/** If `action` fails or hangs, closes the store and says where. */
async function attempt(subject, place, action) {
  try {
    await unlessHung(action);
  } catch (cause) {
    await unlessHung(() => subject.db?.close()).catch(() => {});
    throw new Error(`${subject.describe()}, failed at ${place}:\n${cause.message}`, { cause });
  }
}

async function unlessHung(action) {
  const { promise: hung, reject } = Promise.withResolvers();
  const timer = setTimeout(() => reject(new Error("It hangs.")), HUNG_AFTER_MS);
  try {
    await Promise.race([action(), hung]);
  } finally {
    clearTimeout(timer);
  }
}

function verify(path) {
  return succeed([Deno.execPath(), "run", "-A", MAIN, "verify", "--dir", path]);
}
