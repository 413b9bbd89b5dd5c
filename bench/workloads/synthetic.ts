/** Workloads over one range of numbered keys. Each begins with a sequential load of N keys. */
import { LOAD_BATCH_KEYS } from "./driver.ts";
import { type Phase, repeat, type Setup, type Stage } from "./phase.ts";
import { latest, scrambledZipfian, zipf } from "./zipf.ts";

const SHIFT_SCAN_ENTRIES = 50;
const GETS_PER_SHIFT_SCAN = 20;
const YCSB_LONGEST_SCAN = 100;

export const SYNTHETIC = {
  "shift": (setup) => shift(setup, 1, (index) => setup.driver.get(index)),
  "scan-shift": (setup) =>
    shift(setup, GETS_PER_SHIFT_SCAN, (index) => setup.driver.scan(index, SHIFT_SCAN_ENTRIES)),
  "split": (setup) => afterLoad(setup, { split: split(setup, "left", 6 * setup.keys) }),
  "flip": (setup) =>
    afterLoad(setup, {
      before_swap: split(setup, "left", 3 * setup.keys),
      after_swap: split(setup, "right", 3 * setup.keys),
    }),
  "flicker": (setup) => afterLoad(setup, { flicker: flicker(setup) }),
  "pure-write": (setup) => afterLoad(setup, {}),
  "pure-read": (setup) => afterLoad(setup, { read: uniformMix(setup, 3 * setup.keys, 1) }),
  "mixed": (setup) => afterLoad(setup, { mixed: uniformMix(setup, 2 * setup.keys, 0.5) }),
  "read-heavy": (setup) => afterLoad(setup, { mixed: uniformMix(setup, 2 * setup.keys, 0.95) }),
  "write-heavy": (setup) => afterLoad(setup, { mixed: uniformMix(setup, 2 * setup.keys, 0.05) }),
  "zipfian": (setup) => afterLoad(setup, { read: zipfian(setup) }),
  "ycsb-a": (setup) => afterLoad(setup, { run: ycsbReadUpdate(setup, 0.5) }),
  "ycsb-b": (setup) => afterLoad(setup, { run: ycsbReadUpdate(setup, 0.95) }),
  "ycsb-c": (setup) => afterLoad(setup, { run: ycsbReadUpdate(setup, 1) }),
  "ycsb-d": (setup) => afterLoad(setup, { run: ycsbReadLatest(setup) }),
  "ycsb-e": (setup) => afterLoad(setup, { run: ycsbShortRanges(setup) }),
  "ycsb-f": (setup) => afterLoad(setup, { run: ycsbReadModifyWrite(setup) }),
} satisfies Record<string, (setup: Setup) => Phase[]>;

/** Writes the keys in order, in batches. */
function load({ driver, keys }: Setup): Stage {
  return {
    steps: Math.ceil(keys / LOAD_BATCH_KEYS),
    operations: keys,
    step: () => driver.load(Math.min(LOAD_BATCH_KEYS, keys - driver.keys)),
  };
}

/** Half gets, half puts. The `written` half of the keys takes 95% of the puts and 1% of the gets. */
function split(setup: Setup, written: "left" | "right", operations: number): Stage {
  const { driver, random, keys } = setup;
  const middle = Math.floor(keys / 2);
  const choose = (writtenShare: number): number =>
    random.chance(writtenShare) === (written === "left")
      ? random.below(middle)
      : middle + random.below(keys - middle);
  return repeat(
    operations,
    () => random.chance(0.5) ? driver.get(choose(0.01)) : driver.put(choose(0.95)),
  );
}

function afterLoad(setup: Setup, stages: Record<string, Stage>): Phase[] {
  return Object.entries({ load: load(setup), ...stages })
    .map(([name, stage]) => ({ name, stages: [stage] }));
}

function shift(setup: Setup, getsPerRead: number, read: (index: number) => void): Phase[] {
  const { driver, random, keys } = setup;
  const overwrites = repeat(keys / 2, () => driver.put(random.below(keys)));
  const reads = (gets: number, bound: number): Stage =>
    repeat(gets / getsPerRead, () => read(random.below(bound)));
  return [
    { name: "write", stages: [load(setup), overwrites] },
    { name: "read", stages: [reads(keys, Math.ceil(keys * 0.9))] },
    { name: "write2", stages: [overwrites] },
    { name: "read_after_overwrites", stages: [reads(3 * keys, keys)] },
  ];
}

function uniformMix({ driver, random, keys }: Setup, operations: number, getShare: number): Stage {
  return repeat(operations, () => {
    const index = random.below(keys);
    return random.chance(getShare) ? driver.get(index) : driver.put(index);
  });
}

/** Bursts of N/100 puts and of N/100 gets, in turn. */
function flicker({ driver, random, keys }: Setup): Stage {
  const burst = Math.ceil(keys / 100);
  return repeat(2 * keys, (step) => {
    const index = random.below(keys);
    return step % (2 * burst) < burst ? driver.put(index) : driver.get(index);
  });
}

function zipfian({ driver, random, keys }: Setup): Stage {
  const nextRank = zipf(random, 1.5);
  return repeat(3 * keys, () => driver.get(nextRank(keys)));
}

function ycsbReadUpdate({ driver, random, keys }: Setup, getShare: number): Stage {
  const choose = scrambledZipfian(random, keys);
  return repeat(keys, () => random.chance(getShare) ? driver.get(choose()) : driver.put(choose()));
}

/** New keys follow the last one, as with YCSB's `insertorder=ordered`. */
function ycsbReadLatest({ driver, random, keys }: Setup): Stage {
  const choose = latest(random);
  return repeat(
    keys,
    () => random.chance(0.95) ? driver.get(choose(driver.keys)) : driver.insert(),
  );
}

function ycsbShortRanges({ driver, random, keys }: Setup): Stage {
  const choose = scrambledZipfian(random, keys);
  return repeat(keys, () => {
    if (random.chance(0.05)) return driver.insert();
    driver.scan(choose(), 1 + random.below(YCSB_LONGEST_SCAN));
  });
}

function ycsbReadModifyWrite({ driver, random, keys }: Setup): Stage {
  const choose = scrambledZipfian(random, keys);
  return repeat(keys, () => {
    const index = choose();
    driver.get(index);
    if (random.chance(0.5)) return driver.put(index);
  });
}
