// The long form of the power-loss, kill, model and cluster tests: `deno task soak --help`.
import { describeFlags, parseFlags, UsageError } from "../../cli/flags.ts";
import { FAULTS, newHistoryCoverage, runClusterHistory } from "../cluster/history.ts";
import { newCoverage } from "./coverage.ts";
import { runHistory } from "./history.ts";
import { KILLS_PER_STORE, killWriters } from "./kills.ts";
import { MODEL_REPLAY_FLAGS, newModelCoverage, runModel } from "./real_model/run.ts";
import { SeededRandom } from "./seeded_random.ts";

const FLAGS = {
  "crash-points": { type: "integer", default: 200_000, min: 0, help: "Power losses to simulate" },
  kills: { type: "integer", default: 500, min: 0, help: "Real writers to kill" },
  models: { type: "integer", default: 50, min: 0, help: "Seeds of the model test on real files" },
  "cluster-faults": { type: "integer", default: 100, min: 0, help: "Faults to cause in a cluster" },
  "model-seconds": {
    type: "integer",
    min: 1,
    help: "Run only the model test, starting seeds for this long",
  },
  seed: { type: "integer", min: 0, max: 2 ** 31, help: "The first seed; random if not given" },
  help: { type: "boolean", short: "h", help: "Show this help" },
};

/** Calls `run` with one seed after another, until `progress()` reaches `goal`. */
async function soak({ name, seen, progress, goal, firstSeed, run, replayFlags }) {
  let seed = firstSeed;
  for (let tenths = 1; progress() < goal; seed++) {
    try {
      await run(seed);
    } catch (error) {
      console.error(error);
      console.error(`Seed ${seed} failed. Replay: deno task soak --seed ${seed} ${replayFlags}`);
      Deno.exit(1);
    }
    if (progress() * 10 < goal * tenths) continue;
    tenths = Math.floor(progress() * 10 / goal) + 1;
    console.log(`${name}: ${progress()} of ${goal}`);
  }
  if (goal > 0) console.log(`Seeds ${firstSeed} to ${seed - 1} passed:`, seen);
}

function soakPowerLoss(firstSeed, goal) {
  const seen = newCoverage();
  return soak({
    name: "crash points",
    seen,
    progress: () => seen.crashPoints,
    goal,
    firstSeed,
    // One history in four also has a failing operation now and then.
    run: (seed) => runHistory(seed, { seen, faultAt: seed % 4 ? undefined : rareFault }),
    replayFlags: "--crash-points 1 --kills 0 --models 0 --cluster-faults 0",
  });
}

function soakKills(firstSeed, goal) {
  const seen = { kills: 0, resolvedWrites: 0, killsWithSegments: 0 };
  return soak({
    name: "kills",
    seen,
    progress: () => seen.kills,
    goal,
    firstSeed,
    run: (seed) => killWriters(seed, Math.min(KILLS_PER_STORE, goal - seen.kills), seen),
    replayFlags: `--crash-points 0 --kills ${KILLS_PER_STORE} --models 0 --cluster-faults 0`,
  });
}

function soakModel(firstSeed, goal, unit) {
  const [seen, startMs] = [newModelCoverage(), performance.now()];
  const seconds = () => Math.floor((performance.now() - startMs) / 1000);
  return soak({
    name: `model ${unit}`,
    seen,
    progress: unit === "seconds" ? seconds : () => seen.seeds,
    goal,
    firstSeed,
    run: (seed) => runModel(seed, seen),
    replayFlags: `${MODEL_REPLAY_FLAGS} --cluster-faults 0`,
  });
}

function soakCluster(firstSeed, goal) {
  const seen = newHistoryCoverage();
  const run = (seed) => {
    const [random, length] = [new SeededRandom(seed), Math.min(20, goal - seen.faults)];
    return runClusterHistory(
      seed,
      Array.from({ length }, () => random.pick(Object.keys(FAULTS))),
      seen,
    );
  };
  const replayFlags = "--crash-points 0 --kills 0 --models 0 --cluster-faults 20";
  return soak({
    name: "cluster faults",
    seen,
    progress: () => seen.faults,
    goal,
    firstSeed,
    run,
    replayFlags,
  });
}

async function main(flags) {
  if (flags.help) return console.log(`Usage: deno task soak [flags]\n\n${describeFlags(FLAGS)}`);
  const firstSeed = flags.seed ?? Math.floor(Math.random() * 1e9);
  console.log(`Starting from seed ${firstSeed}`);
  if (flags["model-seconds"]) return await soakModel(firstSeed, flags["model-seconds"], "seconds");
  await soakPowerLoss(firstSeed, flags["crash-points"]);
  await soakKills(firstSeed, flags.kills);
  await soakModel(firstSeed, flags.models, "seeds");
  await soakCluster(firstSeed, flags["cluster-faults"]);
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
