import { runDeno } from "../../bench/child.ts";
import { confinedTo } from "../../bench/cores.ts";
import { inScratchDirectory } from "../../bench/scratch.ts";
import { assertEquals, assertFalse, assertStringIncludes } from "../assert.ts";
import { namesIn, runScript } from "./run_script.ts";

Deno.test("a comparison can be added to, resumed and redrawn, but not mixed with another size", () =>
  inScratchDirectory(async (directory) => {
    const compare = async (flags, expectedCode = 0) => {
      const output = await runScript("compare.ts", directory, `--read-shares 0.2 ${flags}`);
      assertEquals(output.code, expectedCode, output.stderr);
      return output;
    };
    const saved = () => JSON.parse(Deno.readTextFileSync(`${directory}/docs/results/compare.json`));
    await compare("--keys 2000 --workloads app");
    const apps = saved().runs;
    assertEquals(apps.map((run) => run.strategy), ["adaptive", "tiered", "leveled"]);

    await compare("--keys 2000 --workloads day-night --strategies adaptive");
    const { stdout } = await compare("--keys 2000 --workloads app,day-night --resume --lanes 2");
    assertEquals(saved().runs.length, 6);
    assertEquals(saved().runs.filter((run) => run.workload === "app"), apps);

    assertStringIncludes((await compare("--keys 3000", 2)).stderr, "do not compare");
    assertStringIncludes((await compare("--cores 1,9999", 2)).stderr, "Cannot run on 9999 cores");
    Deno.removeSync(`${directory}/docs/images`, { recursive: true });
    assertEquals((await compare("--redraw")).stdout, stdout);
    assertEquals(namesIn(`${directory}/docs/images`), ["adaptive.svg"]);
    assertFalse(Deno.readTextFileSync(`${directory}/docs/images/adaptive.svg`).includes("NaN"));
  }));

Deno.test("a run that is confined to one core sees only that", async () => {
  const launcher = confinedTo(1, 1);
  assertEquals(
    await runDeno(["eval", "console.log(`${navigator.hardwareConcurrency}`)"], { launcher }),
    "1\n",
  );
});
