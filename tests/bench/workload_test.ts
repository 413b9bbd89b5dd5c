import { inScratchDirectory } from "../../bench/scratch.ts";
import { WORKLOAD_NAMES } from "../../bench/workloads/catalog.ts";
import { runWorkload } from "../../bench/workloads/run.ts";
import { assert, assertEquals, assertGreater, assertStringIncludes } from "../assert.ts";
import { namesIn, runScript } from "./run_script.ts";

Deno.test("the prototype's flags give the prototype's file and fields, and nothing else", () =>
  inScratchDirectory(async (directory) => {
    const flags = "-keys 2000 -value-size 100 -memtable-entries 256 -engine leveled";
    const { code, stdout, stderr } = await runScript("workload.ts", directory, flags);
    assertEquals(code, 0, stderr);
    assertStringIncludes(stdout, "shift on leveled");
    assertEquals(namesIn(directory), ["results_leveled_shift.json"]);

    const result = JSON.parse(Deno.readTextFileSync(`${directory}/results_leveled_shift.json`));
    const positive = `num_keys value_size write_amplification read_amplification space_amplification
      compaction_count total_duration_sec logical_bytes physical_bytes total_reads segment_scans
      live_data_bytes total_disk_bytes total_comparisons avg_comparisons_per_read ops_per_sec
      logical_write_bytes physical_write_bytes compaction_write_bytes`;
    for (const field of positive.split(/\s+/)) assertGreater(result[field], 0, field);
    assertEquals(result.logical_bytes, 4000 * 114);
    assertEquals(result.live_data_bytes, 2000 * 114);
    assertEquals(result.total_reads, 8000);
    assertEquals(result.switches_to_tiered, 0);
    assertEquals(result.phases.map((phase) => phase.operations), [3000, 2000, 1000, 6000]);
  }));

Deno.test("a wrong command line is refused before anything runs", () =>
  inScratchDirectory(async (directory) => {
    for (
      const [flags, message] of [
        ["-engine tiered --strategy leveled", "contradicts"],
        ["--out missing/result.json", "Cannot save to"],
        ["--bloom-bits 9999", "bloomBitsPerKey"],
        ["flip", 'Unexpected argument "flip"'],
      ]
    ) {
      const { code, stderr } = await runScript("workload.ts", directory, flags);
      assertEquals(code, 2, stderr);
      assertStringIncludes(stderr, message);
    }
    assertEquals(namesIn(directory), []);
  }));

Deno.test("every workload reads back what it wrote, and its totals hold every byte", async () => {
  for (const workload of WORKLOAD_NAMES) {
    const store = { memtableEntries: 1500 };
    const options = {
      workload,
      label: "test",
      keys: 1100,
      valueBytes: 64,
      seed: 1,
      readShare: 0.2,
      idleSeconds: 0.001,
      store,
    };
    const result = await inScratchDirectory((directory) => runWorkload(directory, options));
    assertGreater(result.physical_write_bytes, 1100 * 64, workload);
    assertEquals(result.timeline.at(-1).operations, result.total_operations);
    assertGreater(result.space_amplification, 0, workload);
    assertGreater(result.cpu_sec, 0, workload);
    assert(("left" in (result.leveled_share ?? {})) === ["split", "flip"].includes(workload));
  }
});
