import { inScratchDirectory } from "../../bench/scratch.ts";
import { assertEquals, assertFalse, assertStringIncludes } from "../assert.ts";
import { namesIn, runScript } from "./run_script.ts";

Deno.test("a comparison can be added to, resumed and redrawn, but not mixed with another size", () =>
  inScratchDirectory(async (directory) => {
    const compare = async (flags, expectedCode = 0) => {
      const output = await runScript("compare.ts", directory, `--settings no-filters ${flags}`);
      assertEquals(output.code, expectedCode, output.stderr);
      return output;
    };
    const saved = () => JSON.parse(Deno.readTextFileSync(`${directory}/docs/results/compare.json`));
    await compare("--keys 16000 --runs 1 --workloads flip");
    const flips = saved().runs;
    assertEquals(flips.map((run) => run.strategy), ["adaptive", "tiered", "leveled"]);

    await compare("--keys 16000 --runs 1 --workloads shift --strategies adaptive");
    const { stdout } = await compare("--keys 16000 --runs 1 --workloads flip,shift --resume");
    assertEquals(saved().runs.length, 6);
    assertEquals(saved().runs.filter((run) => run.workload === "flip"), flips);

    assertStringIncludes((await compare("--keys 3000", 2)).stderr, "do not compare");
    Deno.removeSync(`${directory}/docs/images`, { recursive: true });
    assertEquals((await compare("--redraw")).stdout, stdout);
    const images = namesIn(`${directory}/docs/images`);
    assertEquals(images, ["amplification.svg", "flip.svg", "shift.svg"]);
    for (const image of images) {
      assertFalse(
        Deno.readTextFileSync(`${directory}/docs/images/${image}`).includes("NaN"),
        image,
      );
    }
  }));
