// The long form of the power-loss and kill tests: `deno task soak --help`.
import { describeFlags, parseFlags, UsageError } from "../../cli/flags.ts";
import { newCoverage } from "./coverage.ts";
import { runHistory } from "./history.ts";
import { KILLS_PER_STORE, killWriters } from "./kills.ts";

const FLAGS = {
  "crash-points": { type: "integer", default: 200_000, min: 0, help: "Power losses to simulate" },
  kills: { type: "integer", default: 500, min: 0, help: "Real writers to kill" },
  seed: { type: "integer", min: 0, max: 2 ** 31, help: "The first seed; random if not given" },
  help: { type: "boolean", short: "h", help: "Show this help" },
};

/** Calls `run` with one seed after another, until `seen[counter]` reaches `goal`. */
async function soak({ seen, counter, goal, firstSeed, run, replayFlags }) {
  let seed = firstSeed;
  for (let tenths = 1; seen[counter] < goal; seed++) {
    try {
      await run(seed);
    } catch (error) {
      console.error(error);
      console.error(`Seed ${seed} failed. Replay: deno task soak --seed ${seed} ${replayFlags}`);
      Deno.exit(1);
    }
    if (seen[counter] * 10 < goal * tenths) continue;
    tenths = Math.floor(seen[counter] * 10 / goal) + 1;
    console.log(`${counter}: ${seen[counter]} of ${goal}`);
  }
  if (goal > 0) console.log(`Seeds ${firstSeed} to ${seed - 1} passed:`, seen);
}

async function main({ "crash-points": crashPoints, kills, seed, help }) {
  if (help) return console.log(`Usage: deno task soak [flags]\n\n${describeFlags(FLAGS)}`);
  const firstSeed = seed ?? Math.floor(Math.random() * 1e9);
  console.log(`Starting from seed ${firstSeed}`);
  const simulated = newCoverage();
  await soak({
    seen: simulated,
    counter: "crashPoints",
    goal: crashPoints,
    firstSeed,
    // One history in four also has a failing operation now and then.
    run: (seed) => runHistory(seed, { seen: simulated, faultAt: seed % 4 ? undefined : rareFault }),
    replayFlags: "--crash-points 1 --kills 0",
  });
  const real = { kills: 0, resolvedWrites: 0, killsWithSegments: 0 };
  await soak({
    seen: real,
    counter: "kills",
    goal: kills,
    firstSeed,
    run: (seed) => killWriters(seed, Math.min(KILLS_PER_STORE, kills - real.kills), real),
    replayFlags: `--crash-points 0 --kills ${KILLS_PER_STORE}`,
  });
}

function rareFault(index) {
  return index % 211 === 210 ? ["fail", "fail late"][index % 2] : undefined;
}

try {
  const { values, positionals } = parseFlags(Deno.args, FLAGS);
  if (positionals.length > 0) throw new UsageError(`Unexpected argument "${positionals[0]}".`);
  await main(values);
} catch (error) {
  if (!(error instanceof UsageError)) throw error;
  console.error(error.message);
  Deno.exit(2);
}
