/** What adaptive has to reach for nobody to prefer a fixed strategy. */
import { atLeast, atMost, type Target } from "../report/target.ts";
import { percent } from "../report/text.ts";
import type { WorkloadName } from "../workloads/catalog.ts";
import type { LeveledShare } from "../workloads/key_space.ts";
import { Contest, readAmplification, type Run, spaceAmplification } from "./runs.ts";
import { writeAmplification } from "./runs.ts";

const OF_THE_BETTER = "× the better fixed strategy's throughput";

/** Holds for every workload, with filters off and with the defaults. */
export function keepsUp(contest: Contest): Target {
  return atLeast(contest.workload, contest.speedup(), 0.95, OF_THE_BETTER);
}

/** The targets of single workloads, all with filters off. */
export function workloadTargets(runs: Run[]): Target[] {
  const contest = (workload: WorkloadName): Contest => new Contest(runs, "no-filters", workload);
  const beforeSwap = (run: Run): LeveledShare | undefined =>
    run.phases.find((phase) => phase.name === "before_swap")?.leveled_share;
  return [
    ...bestOfBoth(contest("split")),
    ownHalves("split", contest("split"), "right", (run) => run.leveled_share),
    ...bestOfBoth(contest("flip")),
    ownHalves("flip, before the swap", contest("flip"), "right", beforeSwap),
    ownHalves("flip, at the end", contest("flip"), "left", (run) => run.leveled_share),
    atLeast("shift", contest("shift").speedup(), 1.3, OF_THE_BETTER),
    atLeast("scan-shift", contest("scan-shift").speedup(), 1.3, OF_THE_BETTER),
    ...smallMemtable(new Contest(runs, "4096-entries", "shift")),
    noThrashing(contest("flicker")),
  ];
}

function bestOfBoth(contest: Contest): Target[] {
  const { workload } = contest;
  return [
    atMost(workload, contest.against("tiered", writeAmplification), 1.35, "× tiered's WA"),
    atMost(workload, contest.against("leveled", writeAmplification), 0.6, "× leveled's WA"),
    atMost(workload, contest.against("leveled", readAmplification), 1.25, "× leveled's RA"),
    atMost(workload, contest.against("tiered", readAmplification), 0.6, "× tiered's RA"),
  ];
}

function ownHalves(
  subject: string,
  contest: Contest,
  readHalf: keyof LeveledShare,
  shareOf: (run: Run) => LeveledShare | undefined,
): Target {
  const leveledIn = (half: keyof LeveledShare): number =>
    contest.median("adaptive", (run) => shareOf(run)?.[half] ?? NaN);
  const read = leveledIn(readHalf);
  const written = leveledIn(readHalf === "left" ? "right" : "left");
  return {
    subject,
    goal: "Most bytes leveled in the read half, and tiered in the written half",
    measured: `${percent(read)} leveled, ${percent(1 - written)} tiered`,
    met: Number.isNaN(read) ? undefined : read > 0.5 && written < 0.5,
  };
}

function smallMemtable(contest: Contest): Target[] {
  const subject = "shift, 4,096 entries";
  return [
    atMost(subject, contest.median("adaptive", writeAmplification), 3.2, " WA"),
    atMost(subject, contest.median("adaptive", readAmplification), 1.5, " RA"),
    atMost(subject, contest.median("adaptive", spaceAmplification), 1.2, " space amplification"),
  ];
}

function noThrashing(contest: Contest): Target {
  const ratio = contest.against("tiered", writeAmplification);
  const cheap = atMost(contest.workload, ratio, 1.25, "× tiered's WA, or else faster than both");
  const speedup = contest.speedup();
  if (cheap.met !== false || Number.isNaN(speedup)) return cheap;
  const measured = `${cheap.measured}, at ${speedup.toFixed(2)}× the throughput`;
  return { ...cheap, measured, met: speedup > 1 };
}
